//! A Drupal configuration export, as a policy of the `rules` scheme.

mod base_fields;
mod config;
mod extensions;
mod fields;
mod permissions;

use std::path::PathBuf;

use serde_json::json;
use sightline_model::Module;

use self::permissions::Roles;
use crate::toolkit::{
    self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, merge, names,
};

pub(super) struct Drupal;

impl Importer for Drupal {
    fn kind(&self) -> Kind {
        Kind { name: "drupal", label: "Drupal configuration", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        config::is_read(file.path).then_some(Evidence::FileName)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let files = toolkit::files(paths, &["yml", "yaml"])?;
        let config = config::read(&files, run)?;
        let (mut roles, bundles) = (Roles::read(&config)?, config::bundles(&config));
        if !config.keys().any(|name| name.starts_with("user.role.")) {
            return Err(ImportError::Nothing("no Drupal role (user.role.*.yml) was found".into()).into());
        }
        let whole = Origin::of(&paths[0]);
        let Run { policy, report, .. } = run;
        merge::name(policy, config.get("system.site").and_then(|site| site.keys["name"].as_str()).unwrap_or("Drupal"));
        roles.declare(policy);
        for bundle in &bundles {
            let mut module = Module {
                label: names::label(bundle.label.as_deref(), &bundle.module),
                source: Some(json!({"drupal": {"entity_type": bundle.entity, "bundle": bundle.id}})),
                ..Module::default()
            };
            roles.govern(bundle, &mut module, &whole, report);
            base_fields::add(bundle, &mut module, &mut roles, &whole, report);
            fields::add(bundle, &mut module, &config, &bundles, &mut roles, report);
            merge::module(policy, bundle.module.clone(), module);
        }
        extensions::note(&config, &files, &roles, &whole, report);
        fields::note_text_formats(&config, &mut roles, &whole, report);
        roles.note_unused(report);
        roles.note_choices(&whole, report);
        for (_, field) in config.iter().filter(|(name, _)| name.starts_with("field.field.")) {
            if !bundles.iter().any(|own| field.keys["entity_type"] == own.entity && field.keys["bundle"] == own.id) {
                let message = "The field is on no content type or vocabulary in the files.";
                report.not_carried("other-field", &field.at, message);
            }
        }
        report.differs("user-1", &whole, "Drupal's user 1 has every permission. Here they have those of their roles.");
        Ok(())
    }
}
