//! The Jenkins of an invented team that builds brake controllers.

use std::time::Duration;

use super::{Controller, Jenkins, Job, Parameter, User};

const HOUR: Duration = Duration::from_secs(3600);

impl Jenkins {
    /// Jobs with a history, and the account `bridge`. Nothing runs until it is asked to.
    pub fn sample() -> Self {
        let jenkins = Self::default();
        let mut controller = jenkins.controller();
        controller.add_user(User::new("bridge"));
        add_firmware(&mut controller);
        add_services(&mut controller);
        add_parameterized(&mut controller);
        drop(controller);
        jenkins
    }
}

fn job(description: &str, seconds: u64) -> Job {
    Job { description: description.into(), run_time: Duration::from_secs(seconds), ..Job::default() }
}

/// One build for each letter, oldest first: Success, Unstable, Failure or Aborted.
fn add_history(controller: &mut Controller, name: &str, every: Duration, results: &str, user: Option<&str>) {
    let count = u32::try_from(results.len()).unwrap_or_default();
    for (left, letter) in (1..=count).rev().zip(results.chars()) {
        let jitter = Duration::from_secs(u64::from(left * 37 + count * 211) % 900);
        let Some(build) = controller.add_build(name, every * left + jitter) else { return };
        build.duration += build.duration * i64::from(left * 7 % 23) / 100;
        build.users.extend(user.map(Into::into));
        build.result = match letter {
            'U' => "UNSTABLE",
            'F' => "FAILURE",
            'A' => "ABORTED",
            _ => "SUCCESS",
        };
    }
}

fn add_firmware(controller: &mut Controller) {
    let branches = [
        ("main", 9, "SSSFSSSUSSSS"),
        ("release/2.4", 70, "SSUS"),
        ("feature/abs-tuning", 5, "FFASU"),
        ("PR-118", 2, "FS"),
    ];
    for (branch, hours, results) in branches {
        let pipeline = job("Cross-compiles the controller and runs its unit tests.", 412);
        let name = controller.add_branch("firmware/brake-controller", branch, pipeline);
        add_history(controller, &name, HOUR * hours, results, None);
    }

    let name = "firmware/hil-regression";
    let rig = job("Hardware-in-the-loop suite on <b>rig 2</b>. Book the rig before a manual run.", 2640);
    controller.add_job(name, Job { is_pipeline: false, ..rig });
    add_history(controller, name, HOUR * 24, &"SSSSUSSSSSFSSSS".repeat(7), None);
}

fn add_services(controller: &mut Controller) {
    let name = "platform/services/telemetry/api";
    controller.add_job(name, job("Builds & publishes the telemetry API image.", 95));
    add_history(controller, name, HOUR * 13, "SSFSSS", None);

    let name = "platform/legacy-manual";
    controller.add_job(name, Job { is_disabled: true, is_pipeline: false, ..job("Replaced by the docs site.", 40) });
    add_history(controller, name, HOUR * 2000, "SF", Some("docs-team"));
}

fn add_parameterized(controller: &mut Controller) {
    let parameters = vec![
        Parameter::choice("TARGET", &["simulator", "bench", "vehicle"])
            .described("Where to run. No vehicle is connected, so that choice fails."),
        Parameter::new("String", "TICKET", "").described("The change request that this run checks."),
        Parameter::new("Boolean", "STRICT", false).described("Report timing warnings."),
    ];
    let smoke = job("A three-second check that the controller boots and answers.", 3);
    let outcome = |build: &super::Build| match (build.value("TARGET").as_str(), build.value("STRICT")) {
        (Some("vehicle"), _) => "FAILURE",
        (_, strict) if *strict == true => "UNSTABLE",
        _ => "SUCCESS",
    };
    controller.add_job("smoke-test", Job { parameters, outcome, ..smoke });
    add_history(controller, "smoke-test", HOUR * 3, "SSS", Some("test-team"));

    let parameters = vec![
        Parameter::new("String", "VERSION", "").described("The release to deploy, such as 2.4.1."),
        Parameter::choice("ENVIRONMENT", &["staging", "production"]),
        Parameter::new("Password", "SIGNING_KEY", "stored").described("Overrides the stored key."),
        Parameter::new("Text", "NOTES", ""),
    ];
    controller.add_job("platform/deploy", Job { parameters, ..job("Rolls a release out to the update server.", 6) });
}
