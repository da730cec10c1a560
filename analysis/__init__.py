"""Models of cable loss, and what follows from them. Start at docs/how-to/fitting.md.

Functions take plain arrays in Hz, °C, dB and m, and return small frozen results.
"""

from .calculators.geometry import Coax, disc_loss_db, least_loss_coax
from .calculators.roughness import roughness_factor
from .calculators.stability import delay_terms, standing_wave
from .certificate import write_certificate
from .conductor_loss import Rival, conductor_coefficient, rival_fits
from .cycles import CycleAnalysis, Repeats, analyze_cycles
from .equalizer import EqualizerDesign, design_equalizer
from .fitting.choice import LackOfFit, ModelChoice
from .fitting.features.feature import Feature
from .fitting.fit import Fit, Outlier
from .fitting.fitter import fit
from .fitting.prediction.predictor import Prediction
from .fitting.surface import Estimate
from .incoming import IncomingCheck, incoming_check
from .limits import CableVerdict, Finding, LimitCheck, Limits, Verification, check_limits, read_limits, verify
from .loss_separation import Separation, separate_losses
from .phase.against_temperature import PhaseAnalysis, analyze_phase
from .table import measured_loss
from .zones import Zones, zone_coefficients

__all__ = [
    "CableVerdict",
    "Coax",
    "CycleAnalysis",
    "EqualizerDesign",
    "Estimate",
    "Feature",
    "Finding",
    "Fit",
    "IncomingCheck",
    "LackOfFit",
    "LimitCheck",
    "Limits",
    "ModelChoice",
    "Outlier",
    "PhaseAnalysis",
    "Prediction",
    "Repeats",
    "Rival",
    "Separation",
    "Verification",
    "Zones",
    "analyze_cycles",
    "analyze_phase",
    "check_limits",
    "conductor_coefficient",
    "delay_terms",
    "design_equalizer",
    "disc_loss_db",
    "fit",
    "incoming_check",
    "least_loss_coax",
    "measured_loss",
    "read_limits",
    "rival_fits",
    "roughness_factor",
    "separate_losses",
    "standing_wave",
    "verify",
    "write_certificate",
    "zone_coefficients",
]
