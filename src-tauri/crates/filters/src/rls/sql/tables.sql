
-- Default privileges must not open what is made here.
CREATE OR REPLACE PROCEDURE sightline.revoke_all(kind text, object text, privileges aclitem[])
LANGUAGE plpgsql AS $$
DECLARE
  holder text;
BEGIN
  FOR holder IN
    SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM aclexplode(privileges) WHERE grantee <> grantor
  LOOP
    EXECUTE format('REVOKE ALL ON %s %s FROM %s', kind, object, holder);
  END LOOP;
END
$$;

-- Policies and views refer to what is in here, but no application may name it.
CREATE SCHEMA sightline_rows;

CREATE OR REPLACE FUNCTION sightline.binds_owner(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER AS $$
BEGIN
  RETURN pg_catalog.row_security_active(relation::pg_catalog.oid);
END
$$;

-- Stands in each view of a related table's whole rows.
CREATE OR REPLACE FUNCTION sightline.is_read_whole(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF sightline.binds_owner(relation) THEN
    RAISE insufficient_privilege USING HINT = 'Install as its owner without FORCE ROW LEVEL SECURITY, or as a role with BYPASSRLS.',
      MESSAGE = format('Sightline''s rules must read all of %s, but its row security binds the role that installs them', relation);
  ELSIF row_security_active(relation) AND has_schema_privilege('sightline_rows', 'USAGE') THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%I may use the schema sightline_rows, and so could read all of %s', current_user, relation);
  END IF;
  RETURN TRUE;
END
$$;

-- It is called immutable so that the planner settles it. A stale answer costs time, and never a row.
CREATE OR REPLACE FUNCTION sightline.is_indexed(relation regclass, column_name name) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM pg_index WHERE indrelid = relation AND indisvalid AND indpred IS NULL
      AND indkey[0] = (SELECT attnum FROM pg_attribute WHERE attrelid = relation AND attname = column_name)
  );
END
$$;

-- PostgreSQL shows no row unless some permissive policy does. Ours fills that place only where the table's own
-- policies neither fill it nor were meant to leave it empty.
CREATE OR REPLACE FUNCTION sightline.opens(secured regclass) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM sightline.tables WHERE relation = secured
      AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = secured AND polpermissive AND NOT sightline.is_ours(polname))
      AND (NOT had_row_security OR EXISTS (
        SELECT FROM pg_policy WHERE polrelid = secured AND NOT sightline.is_ours(polname) AND polname <> ALL (restrictive_policies)
      ))
  );
END
$$;

CREATE OR REPLACE FUNCTION sightline.has_only_our_policies(secured regclass) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN EXISTS (SELECT FROM sightline.tables WHERE relation = secured AND NOT had_row_security)
    AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = secured AND NOT sightline.is_ours(polname));
END
$$;

-- A table, its partitions, and the tables that inherit from it.
CREATE OR REPLACE FUNCTION sightline.family(head regclass) RETURNS SETOF pg_class
LANGUAGE sql STABLE
BEGIN ATOMIC
  WITH RECURSIVE member(id) AS (SELECT head::oid UNION SELECT inhrelid FROM pg_inherits JOIN member ON inhparent = id)
  SELECT pg_class FROM member JOIN pg_class ON oid = id;
END;

-- Turns row security on. Its partitions are then reached only through it.
CREATE OR REPLACE PROCEDURE sightline.secure(head regclass)
LANGUAGE plpgsql AS $$
DECLARE
  member record;
BEGIN
  FOR member IN SELECT oid::regclass AS relation, relkind, relrowsecurity FROM sightline.family(head) LOOP
    IF member.relkind NOT IN ('r', 'p') THEN
      RAISE wrong_object_type USING MESSAGE = format('%s is no ordinary table, so it cannot have row security', member.relation),
        HINT = 'Write `view: true` under its module''s `storage`, or leave the module out with --type.';
    END IF;
    INSERT INTO sightline.tables
    SELECT member.relation, member.relrowsecurity,
      ARRAY(SELECT polname FROM pg_policy WHERE polrelid = member.relation AND NOT polpermissive)
    ON CONFLICT (relation) DO UPDATE SET had_row_security = tables.had_row_security AND excluded.had_row_security;
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', member.relation);
    EXECUTE format(CASE WHEN member.relation = head
      THEN 'CREATE POLICY sightline ON %1$s USING ((SELECT sightline.opens(%1$L)))'
      ELSE 'CREATE POLICY sightline ON %1$s AS RESTRICTIVE USING (FALSE)' END, member.relation);
    EXECUTE format('CREATE TRIGGER sightline_truncate BEFORE TRUNCATE ON %1$s WHEN (row_security_active(%1$L::regclass))'
      ' EXECUTE FUNCTION sightline.refuse(%2$L)', member.relation, 'TRUNCATE would delete rows whatever the rules say');
    IF member.relation = head AND member.relkind = 'p' THEN
      CALL sightline.follow_moves(head);
    END IF;
  END LOOP;
  IF NOT sightline.opens(head) AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = head AND polpermissive AND polname <> 'sightline') THEN
    RAISE WARNING '% had row security with no permissive policy, so it still shows no rows. To leave it to Sightline, run: CREATE POLICY open ON % USING (TRUE)', head, head;
  END IF;
END
$$;

-- Gives a view its public name. One that is there already keeps its grants, and its columns in their order.
CREATE OR REPLACE PROCEDURE sightline.publish(public_name name, shown regclass, secured regclass)
LANGUAGE plpgsql AS $$
DECLARE
  full_name CONSTANT text := format('sightline_views.%I', public_name);
  earlier CONSTANT regclass := to_regclass(full_name);
BEGIN
  EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s FROM %s', full_name, (
    SELECT string_agg(CASE WHEN was.attnum IS NULL THEN quote_ident(attname) ELSE format(
      '%s::%s %s AS %I', CASE WHEN now.attnum IS NULL THEN 'NULL' ELSE quote_ident(attname) END,
      format_type(was.atttypid, was.atttypmod), 'COLLATE ' || nullif(was.attcollation, 0)::regcollation, attname
    ) END, ', ' ORDER BY was.attnum, now.attnum)
    FROM (SELECT * FROM pg_attribute WHERE attrelid = earlier) AS was
      FULL JOIN (SELECT * FROM pg_attribute WHERE attrelid = shown) AS now USING (attname)
  ), shown);
  -- Default privileges reach a new view only for roles that may read the whole table, unless they name this schema.
  IF earlier IS NULL THEN
    EXECUTE format('CALL sightline.revoke_all(''TABLE'', %L, %L)', full_name, (
      SELECT array_agg(item) FROM pg_class, unnest(relacl) AS item
      WHERE oid = full_name::regclass AND NOT EXISTS (
        SELECT FROM aclexplode(ARRAY[item]) AS given
        WHERE has_table_privilege(CASE given.grantee WHEN 0 THEN 'public' ELSE pg_get_userbyid(given.grantee) END, secured, 'SELECT')
          OR given.grantee IN (
            SELECT (aclexplode(defaclacl)).grantee FROM pg_default_acl WHERE defaclnamespace = relnamespace AND defaclobjtype = 'r'
          )
      )
    ));
  END IF;
END
$$;

-- Each way round the rules that the database itself holds.
CREATE OR REPLACE FUNCTION sightline.doors(OUT relation text, OUT kind text, OUT name text, OUT message text) RETURNS SETOF record
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  WITH RECURSIVE secured(id) AS (SELECT polrelid::regclass FROM pg_policy WHERE polname = 'sightline_read'),
  members(head, id) AS (SELECT id, oid::regclass FROM secured, sightline.family(id)),
  readers(head, id, reads) AS (
    SELECT head, id, NULL::regclass FROM members
    UNION
    SELECT head, ev_class::regclass, id FROM readers
      JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = id AND classid = 'pg_rewrite'::regclass
      JOIN pg_rewrite ON pg_rewrite.oid = objid AND ev_class <> id JOIN pg_class ON pg_class.oid = ev_class
    WHERE relnamespace::regnamespace::text NOT IN ('sightline_rows', 'sightline_views')
  )
  SELECT id::text, 'policy', polname::text, format('The policy %I on %s applies too, so the database may allow less than Sightline does.', polname, id)
  FROM secured JOIN pg_policy ON polrelid = id WHERE NOT sightline.is_ours(polname)
  UNION
  SELECT head::text, 'view', id::text, format('The view %s shows rows of %s with its owner''s rights, whatever the rules say.', id, head)
  FROM readers JOIN pg_class ON oid = id
  WHERE relkind = 'm' OR (relkind = 'v' AND reads IN (SELECT id FROM members) AND NOT EXISTS (
    SELECT FROM pg_options_to_table(reloptions) WHERE option_name = 'security_invoker' AND option_value::boolean
  ))
  UNION
  SELECT head::text, 'partition', id::text, format('%s is a newer part of %s, and open until the script is run again.', id, head)
  FROM members WHERE NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = id AND polname = 'sightline')
  UNION
  SELECT id::text, 'partition', inhparent::regclass::text, format('%s shows the rows of %s without its rules.', inhparent::regclass, id)
  FROM secured JOIN pg_inherits ON inhrelid = id
  UNION
  SELECT id::text, 'cascade', conname::text,
    format('Through the cascade of %I, a change to %s changes or deletes rows of %s, whatever the rules say.', conname, confrelid::regclass, id)
  FROM secured JOIN pg_constraint ON conrelid = id
  WHERE contype = 'f' AND conparentid = 0 AND (confdeltype IN ('c', 'n', 'd') OR confupdtype IN ('c', 'n', 'd'))
  ORDER BY 1, 2, 3
$$;
