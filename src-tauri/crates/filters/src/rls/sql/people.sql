
-- A person is a user on a site. The user '' is a visitor, and NULL is any user or site that has no row of its own.
CREATE TABLE sightline.people (person integer PRIMARY KEY, user_id text, site text);
CREATE INDEX ON sightline.people (user_id);
-- A term is one part of a condition. It applies only to the people listed, with the values beside them.
CREATE TABLE sightline.terms (line integer PRIMARY KEY, term integer NOT NULL, people integer[] NOT NULL, params jsonb NOT NULL);
-- Those lists again, a row for each person, so that finding a person's term is one step in an index.
CREATE TABLE sightline.holders (term integer, person integer, line integer NOT NULL, PRIMARY KEY (term, person));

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
DECLARE
  asker CONSTANT text := coalesce(sightline.user_id(), '');
  here CONSTANT text := coalesce(sightline.setting('site'), 'main');
BEGIN
  RETURN (
    SELECT person FROM sightline.people
    WHERE (user_id = asker OR user_id IS NULL) AND (site = here OR site IS NULL)
    ORDER BY user_id NULLS LAST, site NULLS LAST LIMIT 1
  );
END
$$;

CREATE OR REPLACE FUNCTION sightline.term(wanted integer) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  asker CONSTANT integer := sightline.person();
BEGIN
  RETURN (
    SELECT params FROM sightline.terms
    WHERE line = (SELECT line FROM sightline.holders WHERE term = wanted AND person = asker)
  );
END
$$;
