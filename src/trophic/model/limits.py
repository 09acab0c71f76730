"""How much a model or a table may ask for. Each limit is far above real use, and the manual lists them."""

MAX_FILE_BYTES = 2 * 2**20
MAX_TABLE_BYTES = 64 * 2**20
MAX_SPECIES = 500
MAX_NAMES = 20_000  # species, parameters and definitions together
MAX_ARRAY_LENGTH = 1_000
MAX_POINTS = 10_000_000
MAX_FORMULA_LENGTH = 50_000
MAX_EXPONENT = 10_000

# These count a formula as it stands once its definitions are written out.
MAX_DEPTH = 60
MAX_FORMULA_TERMS = 20_000
MAX_MODEL_TERMS = 500_000
