"""One solve, from its arguments to its result: references, stages, selection and evaluation."""
