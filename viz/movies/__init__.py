"""Movies of a model beside its theories."""
