"""The parts of an IWRAP model that an image says nothing about, with neutral values.

The names are those in a model that IWRAP Mk2 saved (file version 2, 1.20), misspellings included.
"""

Attributes = dict[str, object]

SECTIONS = (
    "ship_type_data",
    "passagelines",
    "traffic_distributions",
    "waypoints",
    "manoeuvring_aspects_legs",
    "legs",
    "areas",
    "traffic_areas",
    "drifting",
    "area_traffic",
    "routes",
    "tug_boats",
    "bridges",
    "global_settings",
)
# Each lateral distribution with its parameters, in order.
DISTRIBUTIONS = {"Normal": "/Mean/Std. Dev.", "Uniform": "/Lower Bound/Upper Bound"}
EXTENSION_M = 49_000
_CALCULATIONS = (
    "allision area collisions crossing drifting_allision drifting_grounding grounding headon_overtaking "
    "powered_allision powered_grounding"
)


def _all(value: object, names: str) -> Attributes:
    return dict.fromkeys(names.split(), value)


MODEL: Attributes = {
    "fv": 2,
    "major": 1,
    "minor": 20,
    "current_season": -1,
    "ship_type_version": "1.0",
    "trafficAdjustmentFactor": 1,
    "default_max_leg_width": 5000,
    "default_max_leg_extension_length": EXTENSION_M,
    "default_max_leg_interaction_angle": 3,
    "grounding_accuracy": 10,
    "misc": "@".join(f"B|calc_{name}|1" for name in _CALCULATIONS.split()),
    **_all(0, "seasons grounding_safety_margin height_mode"),
    **_all(True, "use_leg_interaction use_built_in_shiptypes use_anchor_check"),
    **_all(False, "calc_squat use_fixed_draught use_width_from_data"),
}
TRAFFIC: Attributes = {"adjustment_factor": 1, "season": -1, **_all(False, "dont_use only_uniform")}
SHIP_TYPE: Attributes = {"causation_reduction_factor": 0, "grounding_safety_margin": -1}
CATEGORY = _all(0, "depth height_1 height_2 height_3 p_ballast causation_reduction_factor")
WAYPOINT: Attributes = {
    "type": "NORMAL",
    "merge_polygon_calc": False,
    "input_traffic_distribution": "",
    **_all(1, "bend_causation_rf crossing_causation_rf merging_causation_rf"),
}
ASPECTS: Attributes = {
    "grounding_check_time": 0,
    "limit_width": False,
    **_all(1, "aton_reduction_factor headon_causation_rf overtaking_causation_rf"),
    **_all(1, "grounding_causation_rf grounding_no_turn_rf grounding_drifting_rf"),
    **_all(1, "allision_causation_rf allision_no_turn_rf allision_drifting_rf"),
}
LEG = _all(0, "max_bearing_angle canal_width") | _all(
    False, "calc_squat is_canal use_drift_direction use_drift_param"
)
AREA: Attributes = {
    "causationReductionFactor": 1,
    "style_mode": 0,
    **_all(False, "is_line is_right"),
    **_all("", "filename area_style_id"),
}
# Without a repair time IWRAP is reported to use a standard normal one, so every setting is written.
SETTINGS: dict[str, Attributes] = {
    "drifting": {
        "anchor_probability": 0.7,
        "max_anchor_depth": 7,
        "min_anchor_dist_from_ground": 3,
        "blackout_roro_passenger": 0.1,
        "blackout_other": 1.03,
        "drift_speed": 1,
    },
    "drifting/repair_time": {
        "type": "Lognormal",
        "combi": "/Mean/Std. Dev./Lower Bound",
        "param_0": 1,
        "param_1": 1,
        "param_2": 0,
    },
    "drifting/drift_directions": {
        **{f"angle_{angle}": 1 for angle in range(0, 360, 45)},
        **{f"angle_maxdist_{angle}": 0 for angle in range(0, 360, 45)},
    },
    "area_traffic": {"fishing_ship_intensity": 0.01, "pleassure_boat_intensity": 0.05},
    "global_settings/causation_factors": {
        "p_headon_causation": 5e-5,
        "p_overtaking_causation": 1.1e-4,
        **_all(1.3e-4, "p_crossing_causation p_merging_causation p_bend_causation"),
        **_all(1.55e-4, "p_grounding_causation p_grounding_no_turn_causation"),
        **_all(1.55e-4, "p_allision_causation p_allision_no_turn_causation"),
        **_all(1, "p_grounding_drifting_causation p_allision_drifting_causation"),
    },
    "global_settings/misc": {
        "meantime_between_checks": 240,
        **_all(20, "passengership_reductionfactor fastferry_reduction_factor"),
    },
}
_CAUSATION = "global_settings/causation_factors"
_REPAIR = "drifting/repair_time[@type='Lognormal']"
# The parameters of the `iwrap` method that a model has too: the element, and its attributes for each.
PARAMETERS = {
    "head_on_causation": (_CAUSATION, "p_headon_causation"),
    "overtaking_causation": (_CAUSATION, "p_overtaking_causation"),
    "crossing_causation": (_CAUSATION, "p_crossing_causation"),
    "merging_causation": (_CAUSATION, "p_merging_causation"),
    "bend_causation": (_CAUSATION, "p_bend_causation"),
    "allision_causation": (_CAUSATION, "p_allision_causation", "p_allision_no_turn_causation"),
    "grounding_causation": (_CAUSATION, "p_grounding_causation", "p_grounding_no_turn_causation"),
    "position_check_s": ("global_settings/misc", "meantime_between_checks"),
    "passenger_reduction": (
        "global_settings/misc",
        "passengership_reductionfactor",
        "fastferry_reduction_factor",
    ),
    "blackouts_per_year": ("drifting", "blackout_other"),
    "ferry_blackouts_per_year": ("drifting", "blackout_roro_passenger"),
    "drift_speed_kn": ("drifting", "drift_speed"),
    "anchor_holds": ("drifting", "anchor_probability"),
    "anchor_depth_draughts": ("drifting", "max_anchor_depth"),
    "repair_mean_h": (_REPAIR, "param_0"),
    "repair_sd_h": (_REPAIR, "param_1"),
}


def default_parameters() -> dict[str, float]:
    """The value that `SETTINGS` gives each of `PARAMETERS`."""
    return {
        name: float(str(SETTINGS[place.partition("[")[0]][key]))
        for name, (place, key, *_) in PARAMETERS.items()
    }
