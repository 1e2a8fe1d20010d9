"""In Chromium, nothing on screen belongs to other values than the model's without saying so."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.validation
expect.set_options(timeout=120_000)

SEIR = ["S + I -> E + I @ beta", "E -> I @ sigma", "I -> R @ gamma"]


def part(visitor, name):
    return visitor.page.locator(f"[data-name={name}]")


def assert_fields_show_the_model(visitor):
    visitor.settle()
    for control in visitor.read("setup.controls"):
        field, value = visitor.field(control["key"]), control["value"]
        if isinstance(value, bool):
            assert field.is_checked() == value
        elif isinstance(value, int | float):
            assert float(field.input_value()) == value
        else:
            assert field.input_value() == (value or "")
    assert visitor.field("Seed").input_value() == visitor.value("seed")
    assert visitor.field("Scenario").first.input_value() == visitor.read("setup.link.scenario")


def run_rules(visitor, lines):
    visitor.press("Your own rules")
    visitor.field("Rules").fill("\n".join(lines))
    visitor.press("Run these rules")
    visitor.settle()


def numbers_after_five_steps(visitor):
    for _ in range(5):
        visitor.press("Step")
    visitor.settle()
    return visitor.read("plots.history.samples.map(sample => sample.values.join())")


def test_a_verdict_names_its_values_and_is_marked_while_they_differ(visit):
    visitor = visit("scenario=network-sis&set.network.nodes=1000")
    visitor.press("Verdict")
    visitor.press("Run replicates")
    visitor.enter("beta", 0.3)  # while it runs
    expect(part(visitor, "verdict")).to_contain_text("Made with beta = 0.2, gamma = 1")
    expect(part(visitor, "verdictState")).to_have_text("Out of date: beta was 0.2 and is now 0.3.")
    expect(part(visitor, "verdict")).to_contain_text("The ladder of theories")
    expect(part(visitor, "verdict")).to_contain_text("R0")
    visitor.enter("beta", 0.2)
    expect(part(visitor, "verdictState")).to_be_empty()
    for label, value in (("Seed", 2), ("network.nodes", 900), ("initial.I", 0.3)):
        visitor.enter(label, value)
        expect(part(visitor, "verdictState")).to_contain_text(f"and is now {value}")
    visitor.page.locator("[data-name=scenario]").select_option("budworm")
    expect(part(visitor, "verdict")).to_be_empty()


def test_a_diagram_is_marked_for_any_value_but_its_own_parameter(visit):
    visitor = visit("scenario=network-sis")
    visitor.press("Bifurcations")
    visitor.press("Draw")
    expect(part(visitor, "diagramValues")).to_contain_text("Made with gamma = 1")
    visitor.enter("beta", 0.3)
    expect(part(visitor, "diagramState")).to_be_empty()
    visitor.enter("gamma", 2)
    expect(part(visitor, "diagramState")).to_have_text("Out of date: gamma was 1 and is now 2.")
    assert "OUT OF DATE" in part(visitor, "diagram").get_attribute("aria-label")
    visitor.page.locator("[data-name=scenario]").select_option("budworm")
    expect(part(visitor, "diagram")).to_be_hidden()
    expect(part(visitor, "points")).not_to_contain_text("lies at")


def test_a_verdict_that_another_action_cancels_says_so(visit):
    visitor = visit("scenario=budworm")
    visitor.press("Verdict")
    visitor.enter("Replicates", 40_000)
    visitor.press("Run replicates")
    visitor.press("Bifurcations")
    visitor.press("Draw")
    expect(part(visitor, "messageText")).to_have_text("The verdict was cancelled, to start the diagram.")
    visitor.press("Verdict")
    expect(part(visitor, "verdictState")).to_contain_text("The verdict was cancelled")
    visitor.press("Run replicates")
    visitor.page.locator("[data-name=scenario]").select_option("moth")
    expect(part(visitor, "messageText")).to_contain_text("The verdict was cancelled, because another model")


def test_fields_show_the_model_after_a_refusal_a_reset_and_another_scenario(visit):
    visitor = visit("scenario=network-sis")
    typed = [("beta", "-1"), ("beta", "0.123456789"), ("beta", "3.0"), ("Seed", "x"), ("initial.I", "2")]
    for label, text in [*typed, ("network.nodes", "1e9"), ("network.nodes", "5e2"), ("initial.I", "0.25")]:
        visitor.field(label).fill(text)
        visitor.field(label).press("Enter")  # so the field keeps the focus
        assert_fields_show_the_model(visitor)
    assert visitor.field("slider of beta").input_value() == "3"
    visitor.field("gamma").fill("fast")
    visitor.press("Reset")
    assert_fields_show_the_model(visitor)
    for name in ("network-sir", "delayed-sirs", "network-sis"):
        visitor.page.locator("[data-name=scenario]").select_option(name)
        assert_fields_show_the_model(visitor)
    visitor.page.evaluate("location.hash = 'scenario=nothing'")
    expect(part(visitor, "messageText")).to_contain_text("Unknown scenario")
    assert_fields_show_the_model(visitor)
    assert "scenario=network-sis" in visitor.page.url


def test_typed_rules_give_the_same_numbers_in_any_order_and_through_their_link(visit):
    first, second = visit("scenario=network-sis&seed=5"), visit("scenario=network-sis&seed=5")
    run_rules(first, SEIR)
    run_rules(second, SEIR[::-1])
    assert second.read("setup.numbers")[:4] == ["S", "E", "I", "R"]
    third = visit(first.page.url.partition("#")[2])
    numbers = numbers_after_five_steps(first)
    assert len(set(numbers)) == 6
    assert numbers_after_five_steps(second) == numbers_after_five_steps(third) == numbers


def test_a_copied_link_has_the_value_that_was_still_being_typed(visit):
    visitor = visit("scenario=network-sis")
    visitor.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.field("beta").fill("0.55")
    visitor.press("Copy link")
    expect(part(visitor, "messageText")).to_have_text("The link is copied.")
    assert "set.beta=0.55" in visitor.page.evaluate("navigator.clipboard.readText()")


def test_each_example_of_the_editor_plays_and_a_mistake_is_shown_at_its_line(visit):
    visitor = visit()
    visitor.press("Your own rules")
    for title in part(visitor, "starter").locator("option").all_inner_texts()[1:]:
        part(visitor, "starter").select_option(title)
        visitor.press("Run these rules")
        visitor.settle()
        expect(part(visitor, "message")).to_be_hidden()
        assert visitor.read("setup.link.rules") == visitor.field("Rules").input_value()
        visitor.play(3)
    run_rules(visitor, ["S + I -> I + I @ beta", "", "I -> S @ n(X)"])
    expect(visitor.page.locator(".mm-faulty")).to_have_text("3")
    visitor.press("Line 3:")
    assert visitor.page.evaluate("getSelection().toString()") == "I -> S @ n(X)"


def test_an_upload_offers_its_columns_for_weight_time_and_group(visit):
    visitor = visit("scenario=network-sis")
    visitor.press("Your own rules")
    links = "source,target,minutes,when\n" + "".join(f"p{n},p{(n + 1) % 30},2,{n}\n" for n in range(30))
    people = "id,age,town\n" + "".join(f"p{n},{'old' if n < 10 else 'young'},A\n" for n in range(30))
    for name, text in (("file", links), ("table", people)):
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        part(visitor, name).set_input_files(file)
        expect(part(visitor, "weight")).to_contain_text("minutes")
    expect(part(visitor, "groups")).to_contain_text("age")
    for name, column in (("weight", "minutes"), ("contactTime", "when"), ("groups", "age")):
        part(visitor, name).select_option(column)
    part(visitor, "duration").fill("5")
    visitor.press("Read the file again with these")
    expect(part(visitor, "inUse")).to_contain_text("weight = minutes, time = when, duration = 5")
    assert "I[old]" in visitor.read("setup.numbers")
    visitor.play(3)


def test_the_chart_offers_more_and_the_link_keeps_it(visit):
    visitor = visit("scenario=network-sis&set.network.nodes=400")
    for name in ("node", "link", "star", "noise band", "incidence"):
        visitor.field(f"also {name}").click()
        visitor.settle()
    assert part(visitor, "observable").input_value() == "incidence"
    twin = visit(visitor.page.url.partition("#")[2])
    twin.play(5)
    assert all(twin.read("setup.optional").values())
    expect(part(twin, "legend")).to_contain_text("95% by pair")
    assert twin.read("plots.legend.entries.map(entry => entry.name)")[-4:-1] == ["node", "link", "star"]
