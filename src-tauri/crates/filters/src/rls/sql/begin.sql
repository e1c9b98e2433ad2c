BEGIN;
SET LOCAL client_encoding = 'UTF8';
SET LOCAL client_min_messages = warning;

CREATE SCHEMA IF NOT EXISTS sightline;
CREATE SCHEMA IF NOT EXISTS sightline_views;

-- Each table that was ever secured, and how it was before.
CREATE TABLE IF NOT EXISTS sightline.tables (
  relation regclass PRIMARY KEY, had_row_security boolean NOT NULL, restrictive_policies name[] NOT NULL
);
DELETE FROM sightline.tables WHERE NOT EXISTS (SELECT FROM pg_class WHERE oid = relation);

CREATE OR REPLACE FUNCTION sightline.is_ours(policy name) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN policy IN ('sightline', 'sightline_read', 'sightline_create', 'sightline_update', 'sightline_delete');

-- A script of format 1 kept no such list.
INSERT INTO sightline.tables
SELECT polrelid, bool_or(NOT sightline.is_ours(polname)), coalesce(array_agg(polname) FILTER (WHERE NOT polpermissive), '{}')
FROM pg_policy GROUP BY polrelid HAVING bool_or(polname = 'sightline')
ON CONFLICT DO NOTHING;

-- Remove what an earlier script made. Other views may rest on ours, so those are only emptied.
DO $$
DECLARE
  removal text;
BEGIN
  FOR removal IN
    SELECT statement FROM (
      SELECT 1, format('DROP POLICY %I ON %s', polname, polrelid::regclass) FROM pg_policy WHERE sightline.is_ours(polname)
      UNION ALL
      SELECT 2, format('CREATE OR REPLACE VIEW %s AS SELECT %s WHERE FALSE', v.oid::regclass, string_agg(format(
        'NULL::%s %s AS %I', format_type(atttypid, atttypmod), 'COLLATE ' || nullif(attcollation, 0)::regcollation, attname
      ), ', ' ORDER BY attnum))
      FROM pg_class AS v JOIN pg_attribute ON attrelid = v.oid
      WHERE relnamespace = 'sightline_views'::regnamespace AND relkind = 'v' GROUP BY v.oid
      UNION ALL
      SELECT 3, format('DROP FUNCTION %s CASCADE', oid::regprocedure) FROM pg_proc
      WHERE pronamespace = 'sightline'::regnamespace AND (prorettype = 'trigger'::regtype OR proname ~ '^rule_[0-9]+$')
    ) AS removals(step, statement) ORDER BY step
  LOOP
    EXECUTE removal;
  END LOOP;
END
$$;
DROP SCHEMA IF EXISTS sightline_rows CASCADE;
DROP TABLE IF EXISTS sightline.people, sightline.terms, sightline.holders, sightline.secret;
