"""Every name that an earlier release had, and where it is today."""

# An old module's path, and today's: the two are then one module. Where it was split, or merged
# into one that uses its names for other things, give a tuple. The old path then has the names of
# all those modules, the first one's first.
MODULES: dict[str, str | tuple[str, ...]] = {
    "advisor.agent": "advisor.runtime.agent",
    "advisor.board": "advisor.runtime.board",
    "advisor.brakes": "advisor.supervision.brake_check",
    "advisor.console": "advisor.outputs.console",
    "advisor.digits": "advisor.formats.digits",
    "advisor.forecast": "advisor.supervision.braking_model",
    "advisor.gate": "advisor.estimation.signals.plausibility",
    "advisor.gnss": "advisor.estimation.position.map_matching",
    "advisor.image": "advisor.formats.image",
    "advisor.incline": "advisor.estimation.gradient.inclinometer",
    "advisor.kernel": "advisor.prediction.kernel",
    "advisor.launch": "advisor.runtime.launch",
    "advisor.lines": "advisor.sensors.lines",
    "advisor.lookup": "advisor.formats.lookup",
    "advisor.motion": "advisor.estimation.motion",
    "advisor.nmea": "advisor.sensors.nmea",
    "advisor.outlook": "advisor.supervision.permitted_speed",
    "advisor.panel": "advisor.outputs.panel",
    "advisor.position": "advisor.estimation.position.locator",
    "advisor.predict": "advisor.prediction.predictor",
    "advisor.preview": "advisor.outputs.line_ahead",
    "advisor.radar": "advisor.sensors.radar",
    "advisor.rake": "advisor.estimation.gradient.rake",
    "advisor.readings": "advisor.formats.readings",
    "advisor.recorder": "advisor.records.recorder",
    "advisor.rescue": "advisor.runtime.rescue",
    "advisor.screen": "advisor.outputs.screen",
    "advisor.search": "advisor.supervision.root_search",
    "advisor.selftest": "advisor.prediction.self_test",
    "advisor.sentence": "advisor.sensors.sentence",
    "advisor.setup": "advisor.formats.setup",
    "advisor.speed": "advisor.estimation.speed.speedometer",
    "advisor.start": "advisor.runtime.start",
    "advisor.status": "advisor.formats.status",
    "advisor.store": "advisor.records.store",
    "advisor.supervise": "advisor.supervision.supervisor",
    "advisor.survey": "advisor.estimation.position.route_check",
    "advisor.targets": "advisor.supervision.targets",
    "advisor.telemetry": "advisor.outputs.telemetry",
    "advisor.trend": "advisor.estimation.signals.trend",
    "advisor.trial": "advisor.supervision.worst_case",
    "advisor.window": "advisor.prediction.route_window",
    "advisor.witmotion": "advisor.sensors.witmotion",
    "brakewatch.files.route_formats": (
        "brakewatch.files.routes.ttobench",
        "brakewatch.files.routes.railtoolkit",
    ),
    "brakewatch_hil.benchmark": "brakewatch_hil.benchmarks.firmware",
    "brakewatch_hil.benchmark_runs": "brakewatch_hil.benchmarks.drives",
    "brakewatch_hil.calibration_benchmark": "brakewatch_hil.benchmarks.calibration",
    "brakewatch_hil.capture": "brakewatch_hil.playback.capture",
    "brakewatch_hil.checked": "brakewatch_hil.checks.arithmetic",
    "brakewatch_hil.cli.bench_display": "brakewatch_hil.cli.bench.display",
    "brakewatch_hil.cli.bench_studies": "brakewatch_hil.cli.bench.studies",
    "brakewatch_hil.crosscheck": "brakewatch_hil.checks.crosscheck",
    "brakewatch_hil.demo": "brakewatch_hil.driving.demo",
    "brakewatch_hil.display_benchmark": "brakewatch_hil.benchmarks.display",
    "brakewatch_hil.display_rig": "brakewatch_hil.benchmarks.display_rig",
    "brakewatch_hil.memory": "brakewatch_hil.benchmarks.memory",
    "brakewatch_hil.model_benchmark": "brakewatch_hil.benchmarks.model",
    "brakewatch_hil.points_file": "brakewatch_hil.checks.points_file",
    "brakewatch_hil.replay": "brakewatch_hil.playback.replay",
    "brakewatch_hil.screen": "brakewatch_hil.checks.screen",
    "brakewatch_hil.screen_benchmark": "brakewatch_hil.benchmarks.screen",
    "brakewatch_hil.sensors": "brakewatch_hil.peripherals.sensors",
    "brakewatch_hil.ssd1306": "brakewatch_hil.peripherals.ssd1306",
    "brakewatch_hil.study_benchmark": "brakewatch_hil.benchmarks.studies",
}

# A class, a function or a constant that was renamed, or that left its module. Both are whole
# paths, the old one as it was released: "old.module.Name": "new.module.NewName".
NAMES: dict[str, str] = {
    "advisor.forecast.Forecast": "advisor.supervision.braking_model.BrakingModel",
    "advisor.outlook.Outlook": "advisor.supervision.permitted_speed.PermittedSpeed",
    "advisor.outlook.Prospect": "advisor.supervision.permitted_speed.Advice",
    "advisor.preview.Preview": "advisor.outputs.line_ahead.LineAhead",
    "advisor.survey.Survey": "advisor.estimation.position.route_check.RouteCheck",
    "advisor.survey.check_survey": "advisor.estimation.position.route_check.check_route",
    "advisor.trial.Trial": "advisor.supervision.worst_case.WorstCase",
    "advisor.trial.work_on": "brakewatch_old_names.retired.work_on",
    "brakewatch.calibration.fit.fit_train": "brakewatch.calibration.search.fit_train",
    "brakewatch_hil.cli.bench.run": "brakewatch_hil.cli.bench.firmware.run",
    "brakewatch_hil.cli.bench.run_model": "brakewatch_hil.cli.bench.model.run",
    "brakewatch_hil.cli.screen.run_cost": "brakewatch_hil.cli.bench.screen.run",
}

# Renamed methods and attributes, by today's path of the class: "new.module.Class": {"old": "new"}.
MEMBERS: dict[str, dict[str, str]] = {
    "advisor.supervision.brake_check.BrakeCheck": {"update": "check"},
    "advisor.estimation.gradient.inclinometer.Inclinometer": {"update": "read"},
    "advisor.estimation.motion.Motion": {"update": "estimate"},
    "advisor.supervision.permitted_speed.PermittedSpeed": {"update": "seek"},
    "advisor.estimation.position.locator.Locator": {"update": "locate"},
    "advisor.outputs.line_ahead.LineAhead": {"update": "sweep"},
    "advisor.records.recorder.Recorder": {"update": "record"},
    "advisor.estimation.speed.speedometer.Speedometer": {"update": "read"},
    "advisor.supervision.supervisor.Supervisor": {"update": "judge_and_work_ahead"},
}

# Renamed parameters, by today's module and then the function or method in it.
PARAMETERS: dict[str, dict[str, dict[str, str]]] = {
    "advisor.estimation.position.route_check": {"check_route": {"survey": "check"}},
    "advisor.supervision.braking_model": {
        "BrakingModel.grade_ppm": {"trial": "case"},
        "BrakingModel.work": {"trial": "case"},
    },
    "advisor.supervision.permitted_speed": {"PermittedSpeed.__init__": {"forecast": "model"}},
    "advisor.supervision.worst_case": {"ask": {"trial": "case"}},
}

# By program, an old command and the words for it today.
COMMANDS: dict[str, dict[str, str]] = {
    "brakewatch-hil": {
        "bench-display": "bench display",
        "bench-model": "bench model",
        "bench-screen": "bench screen",
        "bench-studies": "bench studies",
    },
}
