"""The MILP stage: HiGHS on the whole model, or on relaxations that bound it."""
