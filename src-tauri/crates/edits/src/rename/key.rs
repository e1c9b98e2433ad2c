use sightline_model::Map;

pub(super) fn rename_key<T>(map: &mut Map<T>, name: &str, to: &str) {
    if let Some((position, _, value)) = map.shift_remove_full(name) {
        map.shift_insert(position, to.into(), value);
    }
}
