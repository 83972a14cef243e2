"""The largest inputs that are accepted. docs/formats.md lists them for users."""

FORMAT = 1

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 200_000_000
TABLE_CELLS = 3_000_000
NESTING = 32
NAME_LENGTH = 200

MACHINES = 200
LOTS = 5_000
SUBLOTS = 100
# Of the most finely split plan: its sublots times the machines, or times the choices along their routes.
OPERATIONS = 500_000
# Machines times pairs of the families that changeover tables name.
CHANGEOVERS = 10_000_000
STEPS = 200
CREWS = 100
CREW_SIZE = 1_000
# Of overtime, or of downtime, in one list.
PERIODS = 10_000
# How long after the start a plant's hours may differ from week to week.
YEARS_OF_HOURS = 20
# The sudden stops that are expected in one step of a lot.
STOPS = 500
QUANTITY = 1_000_000_000
SCENARIOS = 10_000_000
SEED = 2**63 - 1
THREADS = 256
SECONDS = 10_000_000

LARGEST = 1e12
SMALLEST = 1e-12
ACCELERATION = 20.0
SPREAD = 10.0
