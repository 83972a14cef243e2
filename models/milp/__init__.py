"""The Pyomo models and the adapter to HiGHS."""
