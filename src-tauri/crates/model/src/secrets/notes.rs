//! The walk over every note of a policy, apart from those of its tests.

use crate::policy::root::Policy;

/// One walk, for reading and for writing. `see` gets each note with the keys that lead to its holder.
macro_rules! walk {
    ($name:ident $(, $mutable:tt)?) => {
        pub(super) fn $name(policy: &$($mutable)? Policy, see: &mut dyn FnMut(&$($mutable)? Option<String>, &[&str])) {
            see(&$($mutable)? policy.note, &["note"]);
            walk!(@each see, policy.users, ["users"] $(, $mutable)?);
            walk!(@each see, policy.groups, ["groups"] $(, $mutable)?);
            walk!(@each see, policy.roles, ["roles"] $(, $mutable)?);
            walk!(@each see, policy.default_profiles, ["default_profiles"] $(, $mutable)?);
            walk!(@each see, policy.acls, ["acls"] $(, $mutable)?);
            walk!(@each see, policy.entities, ["entities"] $(, $mutable)?);
            for (name, module) in &$($mutable)? policy.modules {
                see(&$($mutable)? module.note, &["modules", name]);
                walk!(@each see, module.fields, ["modules", name, "fields"] $(, $mutable)?);
                if let Some(profiles) = &$($mutable)? module.profiles {
                    walk!(@each see, *profiles, ["modules", name, "profiles"] $(, $mutable)?);
                }
                if let Some(acl) = &$($mutable)? module.acl {
                    walk!(@each see, acl.sections, ["modules", name, "acl", "sections"] $(, $mutable)?);
                }
            }
        }
    };
    (@each $see:ident, $map:expr, [$($key:expr),*] $(, $mutable:tt)?) => {
        for (name, own) in &$($mutable)? $map {
            $see(&$($mutable)? own.note, &[$($key,)* name]);
        }
    };
}

walk!(each_note);
walk!(each_note_mut, mut);
