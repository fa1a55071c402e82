//! The names of the cargo features, and what each one turns on. `.ci/run` builds each alone.

use std::process::Command;

use serde_json::Value;

fn enables(features: &Value, feature: &str, wanted: &str) -> bool {
    let Some(direct) = features[feature].as_array() else { return false };
    feature == wanted || direct.iter().filter_map(Value::as_str).any(|next| enables(features, next, wanted))
}

#[test]
fn features_keep_their_names_and_what_they_imply() {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let output = Command::new(env!("CARGO")).args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let shared =
        [("default", "std"), ("ndarray", "std"), ("sprs", "ndarray"), ("rayon", "ndarray"), ("recover", "ndarray")];
    let own = [("design", "std"), ("full", "sprs"), ("full", "rayon"), ("full", "recover"), ("full", "design")];
    for (name, pairs) in [("maxpol", shared), ("maxpol", own), ("maxpol-runtime", shared)] {
        let package = metadata["packages"].as_array().unwrap().iter().find(|package| package["name"] == name).unwrap();
        for (feature, implied) in pairs {
            assert!(enables(&package["features"], feature, implied), "{name}: `{feature}` must enable `{implied}`");
        }
    }
}
