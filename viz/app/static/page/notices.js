// Messages, which float at the foot of the screen wherever the page is scrolled to.

import { hide } from "./focus.js";

export class Notices {
  /** @param {Parts} parts @param {HTMLElement} root */
  constructor(parts, root) {
    this.parts = parts;
    /** @type {HTMLElement} where the focus was before it came to a notice */
    this.origin = parts.play;
    root.addEventListener("focusin", ({ target }) => {
      if (target instanceof HTMLElement && !parts.notices.contains(target)) this.origin = target;
    });
    root.addEventListener("keydown", ({ key }) => key === "Escape" && this.dismiss());
    parts.dismiss.onclick = () => this.dismiss();
  }

  /** @param {string} text */
  say(text) {
    this.open(this.parts.message);
    setText(this.parts.messageText, text);
  }

  dismiss() {
    this.close(this.parts.message);
  }

  /** @param {{text: string, share: number}} progress an empty text means that no work is going on */
  progress({ text, share }) {
    const { job, jobText, progress } = this.parts;
    if (text) this.open(job);
    else this.close(job);
    setText(jobText, text);
    if (share) progress.value = share;
    else progress.removeAttribute("value");
  }

  /** @param {HTMLElement} notice */
  open(notice) {
    const { notices } = this.parts;
    notice.hidden = false;
    // A phone's keyboard covers the foot of the window.
    const covered = visualViewport ? innerHeight - visualViewport.height - visualViewport.offsetTop : 0;
    notices.style.bottom = `${Math.max(covered, 0)}px`;
    if (notices.isConnected) notices.togglePopover?.(true);
  }

  /** @param {HTMLElement} notice */
  close(notice) {
    hide(notice, this.origin);
  }
}
