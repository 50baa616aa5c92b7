/// The files in `mappings/`, by name.
pub(super) const BUILT_IN: [(&str, &str); 2] = [
    ("jenkins", include_str!("../../mappings/jenkins.yaml")),
    ("redmine", include_str!("../../mappings/redmine.yaml")),
];
