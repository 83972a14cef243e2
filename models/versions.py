"""What keeps saved files valid while records gain keys."""

FIRST_FORMAT = 1

# The keys of the first release, which are always written. Never add to this: any other key is written
# only where it differs from its default, so it changes neither older files nor their fingerprints.
FIRST_KEYS = {
    "Instance": {"format", "name", "machines", "lots", "dependence", "costs", "max_sublots", "objective"},
    "Machine": {
        *("name", "failure_threshold", "wear_shape", "wear_rate", "initial_wear", "repair_alpha"),
        *("repair_beta", "defect_rate", "pm_cost", "overhaul_cost", "pm_time", "overhaul_time"),
    },
    "Lot": {"name", "quantity", "unit_times", "setup_times", "max_sublots"},
    "Dependence": {"upstream", "downstream", "acceleration"},
    "Costs": {"split", "inspection", "screening", "rework"},
    "Objective": {"makespan_weight", "reference_makespan", "reference_cost"},
    "Plan": {"format", "sequence", "threshold"},
    "Step": {"lot", "sublots"},
    "Reference": {"makespan", "cost", "estimated"},
}
