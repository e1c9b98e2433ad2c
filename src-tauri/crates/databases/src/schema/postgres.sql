-- One JSON object for each table or view that is in a schema of $1, or that a name of $2 finds.
WITH RECURSIVE chosen AS (
  SELECT c.oid, c.relname, c.relkind, c.reltuples, n.nspname
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND (
    c.oid IN (SELECT to_regclass(name) FROM unnest($2::text[]) AS name)
    OR n.nspname = ANY ($1::text[]) AND NOT c.relispartition AND NOT EXISTS (
      SELECT FROM pg_catalog.pg_depend d WHERE d.classid = 'pg_catalog.pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e'))
),
-- Each type in use, stepped down through domains and arrays.
beneath(own, oid, is_array, has_domain) AS (
  SELECT DISTINCT a.atttypid, a.atttypid, false, false FROM chosen c JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid
  UNION ALL
  SELECT b.own, CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END, b.is_array OR t.typtype <> 'd', b.has_domain OR t.typtype = 'd'
  FROM beneath b JOIN pg_catalog.pg_type t ON t.oid = b.oid
  WHERE t.typtype = 'd' OR t.typcategory = 'A' AND t.typelem <> 0
),
types AS (
  SELECT b.own, format_type(t.oid, -1) || brackets AS base_type,
    CASE WHEN t.typtype = 'e' AND b.has_domain THEN '' ELSE
      CASE WHEN t.typtype = 'e' THEN 'enum'
        WHEN t.typname = 'citext' THEN 'citext'
        WHEN t.typnamespace <> 'pg_catalog'::regnamespace THEN t.typnamespace::regnamespace || '.' || t.typname
        WHEN t.typname = 'bpchar' THEN 'char'
        WHEN t.typname IN ('varchar', 'timestamp', 'timestamptz', 'time', 'timetz') THEN t.typname::text
        ELSE format_type(t.oid, NULL) END || brackets END AS type_name,
    ARRAY(SELECT e.enumlabel FROM pg_catalog.pg_enum e WHERE e.enumtypid = t.oid ORDER BY e.enumsortorder) AS options
  FROM beneath b JOIN pg_catalog.pg_type t ON t.oid = b.oid, LATERAL (SELECT CASE WHEN b.is_array THEN '[]' ELSE '' END) AS s(brackets)
  WHERE NOT (t.typtype = 'd' OR t.typcategory = 'A' AND t.typelem <> 0)
)
SELECT json_build_object(
  'schema', c.nspname, 'name', c.relname, 'is_view', c.relkind NOT IN ('r', 'p'), 'comment', obj_description(c.oid, 'pg_class'),
  'estimated_rows', CASE c.relkind
    WHEN 'p' THEN (SELECT sum(p.reltuples)::bigint FROM pg_partition_tree(c.oid) t JOIN pg_catalog.pg_class p ON p.oid = t.relid
                   WHERE t.isleaf AND p.reltuples >= 0)
    WHEN 'v' THEN NULL ELSE nullif(c.reltuples, -1)::bigint END,
  'columns', ARRAY(
    SELECT json_build_object('name', a.attname, 'type_name', t.type_name, 'base_type', t.base_type, 'options', t.options,
                             'comment', col_description(c.oid, a.attnum))
    FROM pg_catalog.pg_attribute a JOIN types t ON t.own = a.atttypid
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum),
  'key', coalesce((
    SELECT k.names FROM pg_catalog.pg_index i, LATERAL (
      SELECT array_agg(a.attname ORDER BY k.at) AS names, bool_and(a.attnotnull) AS is_filled
      FROM unnest(i.indkey::int2[]) WITH ORDINALITY AS k(number, at)
      JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.number WHERE k.at <= i.indnkeyatts) k
    WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
      AND (k.is_filled OR c.relkind = 'm')
    ORDER BY i.indisprimary DESC, i.indnkeyatts, i.indexrelid LIMIT 1), '{}'),
  'foreign_keys', ARRAY(
    SELECT json_build_object('schema', n.nspname, 'table', t.relname, 'columns', k.own, 'to_columns', k.other)
    FROM pg_catalog.pg_constraint f JOIN pg_catalog.pg_class t ON t.oid = f.confrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = t.relnamespace, LATERAL (
      SELECT array_agg((SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum = k.own) ORDER BY k.at) AS own,
        array_agg((SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = t.oid AND attnum = k.other) ORDER BY k.at) AS other
      FROM unnest(f.conkey, f.confkey) WITH ORDINALITY AS k(own, other, at)) k
    WHERE f.conrelid = c.oid AND f.contype = 'f' AND f.conparentid = 0 ORDER BY cardinality(f.conkey), f.conname)),
  pg_table_is_visible(c.oid)
FROM chosen c ORDER BY c.nspname, c.relname
