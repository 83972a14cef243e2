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
# Machines times the sublots of the most finely split plan.
OPERATIONS = 500_000
# Machines times pairs of the families that changeover tables name.
CHANGEOVERS = 10_000_000
QUANTITY = 1_000_000_000
SCENARIOS = 10_000_000
SEED = 2**63 - 1
THREADS = 256
SECONDS = 10_000_000

LARGEST = 1e12
SMALLEST = 1e-12
ACCELERATION = 20.0
