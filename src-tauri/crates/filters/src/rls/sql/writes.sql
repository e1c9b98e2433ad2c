
CREATE FUNCTION sightline.refuse() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
  RAISE insufficient_privilege USING MESSAGE = TG_ARGV[0];
END
$$;

-- An update that moves a row to another partition fires the triggers of an insert too. To tell the two apart, it leaves
-- a mark that nobody else can make, and takes it away before the writer could read it.
CREATE TABLE sightline.secret AS SELECT gen_random_uuid()::text AS secret;

CREATE FUNCTION sightline.mark_move() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM set_config('sightline.moving', md5(concat_ws(' ', secret, pg_current_xact_id(), pg_trigger_depth() - 1)), TRUE)
  FROM sightline.secret;
  RETURN NEW;
END
$$;

CREATE OR REPLACE FUNCTION sightline.is_moving() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN sightline.setting('moving') IS NOT NULL AND EXISTS (
    SELECT FROM sightline.secret
    WHERE sightline.setting('moving') = md5(concat_ws(' ', secret, pg_current_xact_id(), pg_trigger_depth()))
  );
END
$$;

-- The condition of an AFTER trigger is tested at once, though the trigger itself would wait for the statement's end.
CREATE OR REPLACE PROCEDURE sightline.follow_moves(head regclass)
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TRIGGER "~sightline_move" BEFORE UPDATE ON %1$s FOR EACH ROW'
    ' WHEN (row_security_active(%1$L::regclass)) EXECUTE FUNCTION sightline.mark_move()', head);
  EXECUTE format('CREATE TRIGGER sightline_moved AFTER INSERT OR UPDATE ON %s FOR EACH ROW'
    ' WHEN (set_config(''sightline.moving'', '''', TRUE) IS NULL) EXECUTE FUNCTION sightline.refuse()', head);
END
$$;

CREATE OR REPLACE FUNCTION sightline.is_generated(relation regclass, column_name name) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attname = column_name AND attgenerated <> '');

-- Makes a trigger that spares the roles which row security spares. Triggers fire in the order of their names.
CREATE OR REPLACE PROCEDURE sightline.watch(head regclass, name text, event text, column_name name, action regproc, message text)
LANGUAGE plpgsql AS $$
DECLARE
  member record;
BEGIN
  IF sightline.is_generated(head, column_name) THEN
    RETURN;
  END IF;
  FOR member IN SELECT oid::regclass AS relation, relkind FROM sightline.family(head) WHERE oid = head OR NOT relispartition LOOP
    EXECUTE format(
      'CREATE TRIGGER %I BEFORE %s %s ON %s FOR EACH ROW WHEN (row_security_active(%L::regclass) %s) EXECUTE FUNCTION %s(%L)',
      name, event, 'OF ' || quote_ident(column_name), member.relation, head,
      CASE WHEN event = 'INSERT' AND member.relkind = 'p' THEN 'AND NOT sightline.is_moving()' END, action, message
    );
  END LOOP;
END
$$;

-- The row as it will be stored. A trigger does not yet see its generated columns.
CREATE OR REPLACE FUNCTION sightline.with_generated(relation regclass, written anyelement) RETURNS anyelement
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  columns CONSTANT text := (
    SELECT string_agg(format('(%s)::%s AS %I', pg_get_expr(adbin, adrelid), format_type(atttypid, atttypmod), attname), ', ')
    FROM pg_attribute JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attrelid = relation AND attgenerated <> ''
  );
  computed jsonb;
BEGIN
  IF columns IS NULL THEN
    RETURN written;
  END IF;
  EXECUTE format('SELECT to_jsonb(sightline_row) FROM (SELECT %s FROM (SELECT ($1).*) AS own) AS sightline_row', columns)
  INTO computed USING written;
  RETURN jsonb_populate_record(written, computed);
END
$$;

-- An identity column's sequence is not the writer's to read.
CREATE OR REPLACE FUNCTION sightline.last_drawn(sequence regclass) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN currval(sequence);
EXCEPTION WHEN object_not_in_prerequisite_state THEN
  RETURN NULL;
END
$$;

-- What a new row's column would hold if the writer had left it out. JSON's null stands for NULL.
CREATE OR REPLACE FUNCTION sightline.default_of(relation regclass, column_name name, held jsonb) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  own record;
  given jsonb;
BEGIN
  SELECT attgenerated, attidentity, format_type(atttypid, atttypmod) AS type,
    coalesce(pg_get_expr(adbin, adrelid), pg_get_expr(typdefaultbin, 0)) AS expression
  INTO STRICT own
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attrelid = relation AND attname = column_name;
  IF own.attgenerated <> '' THEN
    given := held;
  ELSIF own.attidentity <> '' THEN
    given := to_jsonb(sightline.last_drawn((
      SELECT objid FROM pg_depend JOIN pg_attribute ON (attrelid, attnum) = (refobjid, refobjsubid)
      WHERE classid = 'pg_class'::regclass AND refobjid = relation AND attname = column_name AND deptype = 'i'
    )));
  ELSIF own.expression IS NOT NULL THEN
    EXECUTE format('SELECT to_jsonb((%s)::%s)', regexp_replace(own.expression, '^nextval[(]', 'sightline.last_drawn('), own.type)
    INTO given;
  END IF;
  RETURN coalesce(given, 'null');
END
$$;

-- Refuses a new row in which the writer has set this column. Where a default is new each time, as a random one is,
-- that cannot be told, so the column gets its default afresh.
CREATE OR REPLACE FUNCTION sightline.left_unset(relation regclass, written anyelement, column_name name, refusal text) RETURNS anyelement
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  root CONSTANT regclass := coalesce(pg_partition_root(relation), relation);
  held CONSTANT jsonb := to_jsonb(written) -> column_name::text;
  given CONSTANT jsonb := sightline.default_of(root, column_name, held);
BEGIN
  IF given = held THEN
    RETURN written;
  ELSIF given = sightline.default_of(root, column_name, held) THEN
    RAISE insufficient_privilege USING MESSAGE = refusal;
  END IF;
  RETURN jsonb_populate_record(written, jsonb_build_object(column_name, given));
END
$$;

-- NULL for each way of having no value.
CREATE OR REPLACE FUNCTION sightline.value(held jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(nullif(held, 'null'), '[]');

-- The values of a nested key, each with the position of its item.
CREATE OR REPLACE FUNCTION sightline.values_at(held jsonb, VARIADIC steps text[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
  SELECT jsonb_agg(jsonb_build_array(place, object -> steps[cardinality(steps)]) ORDER BY place, nth)
  FROM jsonb_array_elements(CASE jsonb_typeof(held) WHEN 'array' THEN held ELSE jsonb_build_array(held) END)
      WITH ORDINALITY AS items(item, place),
    unnest(sightline_objects(item, VARIADIC trim_array(steps, 1))) WITH ORDINALITY AS objects(object, nth)
  WHERE sightline.value(object -> steps[cardinality(steps)]) IS NOT NULL
);

-- Some JSON without a nested key.
CREATE OR REPLACE FUNCTION sightline.without(held jsonb, VARIADIC steps text[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN CASE
    WHEN jsonb_typeof(held) = 'array' THEN (
      SELECT coalesce(jsonb_agg(sightline.without(item, VARIADIC steps) ORDER BY place), '[]')
      FROM jsonb_array_elements(held) WITH ORDINALITY AS items(item, place)
    )
    WHEN jsonb_typeof(held) <> 'object' OR held -> steps[1] IS NULL THEN held
    WHEN cardinality(steps) = 1 THEN held - steps[1]
    ELSE held || jsonb_build_object(steps[1], sightline.without(held -> steps[1], VARIADIC steps[2:]))
  END;
END
$$;
