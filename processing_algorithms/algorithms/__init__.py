"""One file for each algorithm. Each imports the planner inside `compute`, so that it loads without numpy or shapely."""

from .assign_channels import AssignChannels
from .compare import Compare
from .ctc import Ctc
from .evaluate_kpi import EvaluateKpi
from .export_dxf import ExportDxf
from .import_floor_plan import ImportFloorPlan
from .lower_bound import LowerBound
from .mcc import Mcc
from .plan import Plan
from .pv_graph import PvGraph
from .report import Report
from .service_area import ServiceAreaFromLayers
from .triangulate import Triangulate
from .update_pdas import UpdatePdas
from .verify import Verify

ALGORITHMS = (
    ImportFloorPlan,
    ServiceAreaFromLayers,
    Plan,
    UpdatePdas,
    AssignChannels,
    Verify,
    EvaluateKpi,
    LowerBound,
    Compare,
    Report,
    ExportDxf,
    Triangulate,
    PvGraph,
    Mcc,
    Ctc,
)
