//! Each layer of `src/` uses only those that `lib.rs` declares before it, so there is no circle.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

use std::fs;
use std::path::{Path, PathBuf};

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => Some(path.with_extension("rs")).into_iter().filter(|file| file.is_file()).collect(),
    }
}

/// The first name of each path that begins with `prefix`. Comments do not count, and tests may use any layer.
fn first_names(prefix: &str, source: &str) -> Vec<String> {
    let is_test = |line: &str| line.starts_with("#[test]") || line.starts_with("mod tests {");
    let code = source.lines().take_while(|line| !is_test(line)).filter(|line| !line.trim().starts_with("//"));
    let first_name = |path: &str| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    code.flat_map(|line| line.split(prefix).skip(1).map(first_name)).collect()
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(src.join("lib.rs")).unwrap();
    let layers: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(layers.len() > 10, "{layers:?}");
    let mut wrong = Vec::new();
    for (height, layer) in layers.iter().enumerate() {
        for file in rust_files(&src.join(layer)) {
            if file.strip_prefix(&src).unwrap().to_string_lossy().contains("tests") {
                continue;
            }
            // `crate::Error` and `crate::{..}` would hide the layer, so they are refused too.
            for used in first_names("crate::", &fs::read_to_string(&file).unwrap()) {
                if !layers[..=height].contains(&used.as_str()) {
                    wrong.push(format!("{} uses crate::{used}", file.display()));
                }
            }
        }
    }
    assert_eq!(wrong, Vec::<String>::new());
}

#[test]
fn the_files_of_the_top_layers_form_no_circle() {
    for layer in ["cli", "gate", "runner"] {
        let mut left: Vec<(String, Vec<String>)> = Vec::new();
        for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)) {
            let name = file.file_stem().unwrap().to_string_lossy().into_owned();
            if name != "mod" && name != "tests" {
                left.push((name, first_names("super::", &fs::read_to_string(&file).unwrap())));
            }
        }
        // A file that uses none of those left is in no circle. What `mod.rs` defines or passes on is
        // never taken off the list, so a file cannot hide a circle by going through it.
        let mut done = Vec::new();
        while let Some(at) = left.iter().position(|(_, used)| used.iter().all(|name| done.contains(name))) {
            done.push(left.remove(at).0);
        }
        assert_eq!(left, [], "in {layer}");
    }
}
