//! JSON, TOML and YAML.
