"""Study files: figures to compute and claims to judge. The bundled papers are data in `papers/`."""
