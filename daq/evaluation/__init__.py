"""The report: the judgement of a stored survey, with its costs, as JSON or as a document."""

import sys

from daq.judgement import steam
from daq.metrology import dlt934, dlt5072, fang, orgres

__all__ = ["dlt934", "dlt5072", "fang", "orgres", "steam"]

# These formulas were released as modules of this package.
sys.modules |= {f"{__name__}.{name}": globals()[name] for name in __all__}
