CREATE SCHEMA IF NOT EXISTS sightline;
CREATE SCHEMA IF NOT EXISTS sightline_views;
GRANT USAGE ON SCHEMA sightline, sightline_views TO PUBLIC;

-- Remove what an earlier export made. A table that this one leaves out keeps row security on, and so shows no rows.
DO $$
DECLARE
  removal text;
BEGIN
  FOR removal IN
    SELECT format('DROP POLICY %I ON %s', polname, polrelid::regclass) FROM pg_policy
    WHERE polname IN ('sightline', 'sightline_read', 'sightline_create', 'sightline_update', 'sightline_delete')
    UNION ALL
    SELECT format('DROP VIEW %s', oid::regclass) FROM pg_class
    WHERE relnamespace = 'sightline_views'::regnamespace AND relkind = 'v'
    UNION ALL
    SELECT format('DROP FUNCTION %s CASCADE', oid::regprocedure) FROM pg_proc
    WHERE pronamespace = 'sightline'::regnamespace AND prorettype = 'trigger'::regtype
  LOOP
    EXECUTE removal;
  END LOOP;
END
$$;

-- A person is a user on a site. The user '' is a visitor, and the site NULL is any that has no row of its own.
CREATE TABLE IF NOT EXISTS sightline.people (person integer PRIMARY KEY, user_id text NOT NULL, site text);
CREATE INDEX IF NOT EXISTS people_by_user ON sightline.people (user_id);
-- A term is one part of a condition. It applies only to the people listed, with the values beside them.
CREATE TABLE IF NOT EXISTS sightline.terms (
  line integer PRIMARY KEY, term integer NOT NULL, people integer[] NOT NULL, params jsonb NOT NULL
);
-- Those lists again, a row for each person, so that finding a person's term is one step in an index.
CREATE TABLE IF NOT EXISTS sightline.holders (term integer, person integer, line integer NOT NULL, PRIMARY KEY (term, person));
ALTER TABLE sightline.people ENABLE ROW LEVEL SECURITY;
ALTER TABLE sightline.terms ENABLE ROW LEVEL SECURITY;
ALTER TABLE sightline.holders ENABLE ROW LEVEL SECURITY;
TRUNCATE sightline.people, sightline.terms, sightline.holders;

-- A setting is '' rather than NULL once a transaction that set it has ended.
CREATE OR REPLACE FUNCTION sightline.setting(name text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('sightline.' || name, true), '');

CREATE OR REPLACE FUNCTION sightline.now() RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE
RETURN statement_timestamp();

-- NULL for a user whom the policy does not know. These two are PL/pgSQL because that keeps its plans.
CREATE OR REPLACE FUNCTION sightline.person() RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (
    SELECT person FROM sightline.people
    WHERE user_id = coalesce(sightline.setting('user_id'), '')
      AND (site IS NULL OR site = coalesce(sightline.setting('site'), 'main'))
    ORDER BY site NULLS LAST LIMIT 1
  );
END
$$;

CREATE OR REPLACE FUNCTION sightline.term(wanted integer) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (
    SELECT params FROM sightline.terms
    WHERE line = (SELECT line FROM sightline.holders WHERE term = wanted AND person = (SELECT sightline.person()))
  );
END
$$;

GRANT EXECUTE ON FUNCTION sightline.setting, sightline.now, sightline.person, sightline.term,
  sightline_values, sightline_local, sightline_instant, sightline_fold TO PUBLIC;
