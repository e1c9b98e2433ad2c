-- The ways round that the role $1 has. $2 lists the modules' tables, each with the columns that have a field.
WITH RECURSIVE modules AS (
  SELECT c.oid::regclass AS id, c.relkind, c.relrowsecurity, m.columns
  FROM json_to_recordset($2::json) AS m(schema text, name text, columns text[])
  JOIN pg_namespace n ON n.nspname = m.schema JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = m.name
),
parts(head, id) AS (
  SELECT id, id FROM modules WHERE relkind IN ('r', 'p')
  UNION SELECT head, inhrelid::regclass FROM parts JOIN pg_inherits ON inhparent = id
),
-- It can become any role of which it is a member.
selves AS (
  SELECT oid, rolname, rolsuper, rolbypassrls, CASE rolname WHEN $1::name THEN quote_ident($1::name)
    ELSE format('%I can become %I, which', $1::name, rolname) END AS who
  FROM pg_roles
  WHERE rolname = $1::name OR pg_has_role($1::name, oid, 'MEMBER') AND NOT (SELECT rolsuper FROM pg_roles WHERE rolname = $1::name)
),
usable AS (
  SELECT c.oid::regclass AS id, c.relkind, c.relispartition, n.nspname
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND n.nspname !~ '^(pg_|information_schema$|sightline(_views|_rows)?$)' AND EXISTS (
    SELECT FROM selves s WHERE has_schema_privilege(s.oid, n.oid, 'USAGE')
      AND (has_any_column_privilege(s.oid, c.oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(s.oid, c.oid, 'DELETE, TRUNCATE')))
),
-- Those, and all that their views rest on.
reached(id) AS (
  SELECT id FROM usable
  UNION
  SELECT refobjid::regclass FROM reached JOIN pg_rewrite r ON ev_class = id
  JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid AND refclassid = 'pg_class'::regclass
),
doors(rank, relation, kind, name, message) AS (
  SELECT 1, '', CASE WHEN rolsuper THEN 'superuser' ELSE 'bypassrls' END, rolname::text,
    format('%s %s, so no row security binds it.', who, CASE WHEN rolsuper THEN 'is a superuser' ELSE 'has BYPASSRLS' END)
  FROM selves WHERE rolsuper OR rolbypassrls
  UNION
  SELECT 2, id::text, 'owner', rolname::text, format('%s owns %s, and so can go round its row security.', who, id)
  FROM parts JOIN pg_class c ON c.oid = id JOIN selves s ON s.oid = c.relowner
  UNION
  SELECT 3, id::text, 'unsecured', id::text, format(CASE WHEN relrowsecurity
    THEN '%s lacks some or all of Sightline''s policies.' ELSE '%s has row security off, so no rule applies to it.' END, id)
  FROM modules WHERE relkind IN ('r', 'p') AND (NOT relrowsecurity OR 4 > (
    SELECT count(*) FROM pg_policy WHERE polrelid = id AND polroles = '{0}' AND NOT polpermissive
      AND polname IN ('sightline_read', 'sightline_create', 'sightline_update', 'sightline_delete')))
  UNION
  SELECT 4, relation, kind, name, message FROM json_to_recordset($3::json) AS installed(relation text, kind text, name text, message text)
  WHERE kind NOT IN ('view', 'partition') OR name IN (SELECT id::text FROM reached)
  UNION
  SELECT 4, head::text, 'partition', id::text, format('%s is a part of %s, and has row security off.', id, head)
  FROM parts JOIN reached USING (id) JOIN pg_class c ON c.oid = id
  WHERE id <> head AND NOT c.relrowsecurity AND id::text NOT IN (SELECT door ->> 'name' FROM json_array_elements($3::json) AS door)
  UNION
  SELECT 5, head::text, 'truncate', id::text, format('%I may TRUNCATE %s, which row security does not cover%s. Revoke that.', $1::name, id,
    (SELECT ' and only a trigger refuses' FROM pg_trigger WHERE tgrelid = id AND tgname = 'sightline_truncate' AND tgenabled IN ('O', 'A')))
  FROM parts WHERE EXISTS (SELECT FROM selves s WHERE has_table_privilege(s.oid, id, 'TRUNCATE'))
  UNION
  SELECT 6, head::text, 'trigger', tgname::text, format('The trigger %I on %s is disabled, so writes go unchecked.', tgname, id)
  FROM parts JOIN pg_trigger ON tgrelid = id WHERE tgname ~ '^[!~]?sightline_' AND tgenabled NOT IN ('O', 'A')
  UNION
  SELECT 7, id::text, 'function', p.oid::regprocedure::text,
    format('The function %s names %s, and runs with its owner''s rights.', p.oid::regprocedure, id)
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace JOIN pg_roles o ON o.oid = p.proowner, modules JOIN pg_class c ON c.oid = id
  WHERE p.prosecdef AND p.prorettype <> 'trigger'::regtype AND n.nspname !~ '^(pg_|sightline(_rows)?$)'
    AND (o.rolsuper OR o.rolbypassrls OR pg_has_role(o.oid, c.relowner, 'USAGE'))
    AND EXISTS (SELECT FROM selves s WHERE has_function_privilege(s.oid, p.oid, 'EXECUTE') AND has_schema_privilege(s.oid, n.oid, 'USAGE'))
    AND coalesce(pg_get_function_sqlbody(p.oid), p.prosrc) ~* ('\m' || regexp_replace(c.relname, '\W', '.', 'g') || '\M')
  UNION
  SELECT 8, id::text, 'table', id::text, format('%s is no module of the policy, and %I can use it.', id, $1::name)
  FROM usable WHERE relkind IN ('r', 'p', 'f') AND NOT relispartition AND id NOT IN (SELECT id FROM parts UNION SELECT id FROM modules)
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = id AND deptype = 'e')
  UNION
  SELECT 9, id::text, 'column', attname::text, format('The column %I of %s is no field of the policy, and %I can use it.', attname, id, $1::name)
  FROM modules JOIN pg_attribute ON attrelid = id AND attnum > 0 AND NOT attisdropped
  WHERE attname <> ALL (columns) AND EXISTS (SELECT FROM selves s WHERE has_column_privilege(s.oid, id, attnum, 'SELECT, INSERT, UPDATE'))
)
SELECT relation, kind, name, message FROM doors ORDER BY rank, 1, 2, 3
