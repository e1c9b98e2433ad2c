-- The objects at a path, which steps through lists.
CREATE OR REPLACE FUNCTION sightline_objects(root jsonb, VARIADIC steps text[] DEFAULT '{}') RETURNS jsonb[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY(
  WITH RECURSIVE walk(item, taken) AS (
    SELECT root, 0
    UNION ALL
    SELECT inside, taken + (jsonb_typeof(item) = 'object')::integer
    FROM walk, jsonb_array_elements(CASE
      WHEN jsonb_typeof(item) = 'array' THEN item
      WHEN jsonb_typeof(item) = 'object' AND taken < cardinality(steps) THEN jsonb_build_array(item -> steps[taken + 1])
    END) AS inside
  )
  SELECT item FROM walk WHERE jsonb_typeof(item) = 'object' AND taken = cardinality(steps)
);
