-- The values at a path: it steps through lists, and an object stands for its id. {"$oid": HEX} is the text HEX.
CREATE OR REPLACE FUNCTION sightline_values(root jsonb, VARIADIC steps text[] DEFAULT '{}') RETURNS jsonb[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  pending jsonb[] := ARRAY[root];
  reached jsonb[];
  item jsonb;
  step text;
  place integer;
BEGIN
  FOREACH step IN ARRAY array_append(steps, NULL) LOOP
    reached := '{}';
    place := 0;
    WHILE place < cardinality(pending) LOOP
      place := place + 1;
      item := pending[place];
      IF jsonb_typeof(item) = 'object' AND step IS NULL THEN
        item := coalesce(nullif(item -> 'id', 'null'), nullif(item -> '_id', 'null'), item);
        IF jsonb_typeof(item) = 'array' THEN
          item := '{}';
        END IF;
      END IF;
      IF jsonb_typeof(item -> '$oid') = 'string' THEN
        IF item - '$oid' = '{}' THEN
          item := item -> '$oid';
        END IF;
      END IF;
      CASE coalesce(jsonb_typeof(item), 'null')
        WHEN 'null' THEN NULL;
        WHEN 'array' THEN
          FOR inside IN 0 .. jsonb_array_length(item) - 1 LOOP
            pending := array_append(pending, item -> inside);
          END LOOP;
        WHEN 'object' THEN
          reached := array_append(reached, CASE WHEN step IS NOT NULL THEN item -> step ELSE '{}' END);
        ELSE
          IF step IS NULL OR step IN ('id', '_id') THEN
            reached := array_append(reached, item);
          END IF;
      END CASE;
    END LOOP;
    pending := reached;
  END LOOP;
  RETURN pending;
END
$$;
