"""What becomes of the keys of a job.ini that no reader has honoured. Each is on a list here, or is refused."""

from simcat.base.errors import Problems, suggest, warn
from simcat.openquake.job_file import JobFile

# How OpenQuake is to run, and which of its outputs are wanted. None of them can change a rate or a motion.
_WITHOUT_EFFECT = """
    base_path cache cholesky_limit compare_with_classical concurrent_tasks disagg_by_src export_dir
    export_multi_curves exports gmf_max_gb ground_motion_fields hazard_curves_from_gmfs hazard_maps
    ignore_encoding_errors individual_curves individual_rlzs job_id max max_data_transfer max_hazard_curves
    max_potential_paths max_site_model_distance max_sites_correl max_sites_disagg mea_tau_phi mean mean_hazard_curves
    minimum_engine_version mosaic_model optimize_same_id_sources oversampling sampling_method siteid source_nodes
    split_by_gsim split_sources split_time std strict tiling uniform_hazard_spectra vs30_tolerance
"""
_APPROXIMATIONS = """
    area_source_discretization collapse_gsim_logic_tree collapse_level complex_fault_mesh_spacing correlation_cutoff
    floating_x_step floating_y_step pointsource_distance ps_grid_spacing rupture_mesh_spacing
"""
_OF_DISAGGREGATION = """
    coordinate_bin_width disagg_bin_edges disagg_outputs distance_bin_width epsilon_star mag_bin_width
    num_epsilon_bins num_rlzs_disagg rlz_index
"""
# What OpenQuake works out from the hazard afterwards.
_AFTER_THE_HAZARD = """
    aggregate_by asce_version asset_hazard_distance avg_losses collect_rlzs discard_assets imt_ref master_seed
    minimum_asset_loss postproc_args postproc_func return_periods risk_investigation_time sec_peril_params
    secondary_perils taxonomy_mapping_csv time_event
"""
_RISK_FILES = ("_vulnerability_file", "_fragility_file", "_consequence_file")

# Those that are known to change the result, by the feature that they ask for.
_FEATURES = {
    "amplification by site code": "amplification_csv amplification_file amplification_method soil_intensities",
    "conditioning on recorded motions": "station_data_file maximum_distance_stations",
    "a table of equivalent distances": "reqv_file reqv_hdf5 reqv_ignore_sources",
    "a limit on the depth of ruptures": "maximum_rupture_depth",
    "replacing extreme motions": "extreme_gmv",
    "truncating the two parts of epsilon apart": "truncation_level_between truncation_level_within truncated_mvn",
    "starting from the results of another calculation": "hazard_calculation_id gmfs_file hazard_curves_file",
    "a ShakeMap": "shakemap_file shakemap_id shakemap_uri",
    "inferring the rates of sources that are not Poisson": "infer_occur_rates",
}
_FEATURE_OF = {key: feature for feature, names in _FEATURES.items() for key in names.split()}
# Those that the readers honour, for advice on a misspelt one.
_HONOURED = """
    calculation_mode cross_correlation description discard_trts exposure_file ground_motion_correlation_model
    ground_motion_correlation_params gsim gsim_logic_tree_file horiz_comp_to_geom_mean intensity_measure_types
    intensity_measure_types_and_levels investigation_time maximum_distance minimum_distance minimum_intensity
    minimum_magnitude number_of_ground_motion_fields number_of_logic_tree_samples override_vs30 poes quantiles
    random_seed reference_depth_to_1pt0km_per_sec reference_depth_to_2pt5km_per_sec reference_vs30_type
    reference_vs30_value region region_grid_spacing rupture_dict rupture_model_file ses_per_logic_tree_path ses_seed
    shift_hypo site_model_file sites sites_csv source_id source_model_file source_model_logic_tree_file
    truncation_level use_rates width_of_mfd_bin iml_disagg keep_trt poes_disagg reference_depth_to_1pt4km_per_sec
    site_labels tile_spec
"""


def account_for_the_rest(job: JobFile, problems: Problems) -> None:
    """To be called when every reader has finished with the job."""
    rest = [key for key in job.unread if key not in _WITHOUT_EFFECT.split()]

    def taken(names: str, endings: tuple[str, ...] = ()) -> str:
        found = [key for key in rest if key in names.split() or key.endswith(endings)]
        rest[:] = [key for key in rest if key not in found]
        return ", ".join(found)

    if names := taken(_APPROXIMATIONS):
        warn(f"not used, since simcat does not make these approximations: {names}")
    if names := taken(_OF_DISAGGREGATION):
        warn(f"not used, since `simcat disaggregate` has its own options for the bins: {names}")
    if names := taken(_AFTER_THE_HAZARD, _RISK_FILES):
        warn(f"not used, since simcat takes only the hazard from a job: {names}")
    if problems.messages:  # a reader may have stopped short of keys that it knows
        taken(_HONOURED)
    for key in rest:
        if key in _FEATURE_OF:
            problems.add(f"{key}: {_FEATURE_OF[key]} is not supported")
        elif key in _HONOURED.split():
            problems.add(f"{key} is not supported in this kind of job, or beside its other keys; take it out")
        else:
            advice = suggest(key, _HONOURED.split())
            advice = advice if advice.endswith("?") else "take it out if it cannot change the hazard"
            problems.add(f"the key {key} is not supported; {advice}")
