
INSERT INTO sightline.holders SELECT term, unnest(people), line FROM sightline.terms;
ANALYZE sightline.people, sightline.terms, sightline.holders;

DO $$
DECLARE
  own record;
BEGIN
  FOR own IN
    SELECT oid::regclass::text AS name, relacl, relkind FROM pg_class
    WHERE relnamespace IN ('sightline'::regnamespace, 'sightline_rows'::regnamespace) AND relkind IN ('r', 'v')
  LOOP
    CALL sightline.revoke_all('TABLE', own.name, own.relacl);
    IF own.relkind = 'r' THEN
      EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', own.name);
    ELSIF own.name ~ 'module_[0-9]+$' THEN
      EXECUTE format('GRANT SELECT ON %s TO PUBLIC', own.name);
      EXECUTE format('SELECT FROM %s LIMIT 1', own.name);
    END IF;
  END LOOP;
  SELECT nspacl INTO own FROM pg_namespace WHERE nspname = 'sightline_rows';
  CALL sightline.revoke_all('SCHEMA', 'sightline_rows', own.nspacl);

  -- The views of tables that this script leaves out go, or stay empty if something rests on them.
  FOR own IN
    SELECT v.oid::regclass AS name FROM pg_class AS v
    WHERE relnamespace = 'sightline_views'::regnamespace AND relkind = 'v' AND pg_get_viewdef(v.oid) ~ 'WHERE false;$'
  LOOP
    BEGIN
      EXECUTE format('DROP VIEW %s', own.name);
    EXCEPTION WHEN dependent_objects_still_exist THEN
      RAISE WARNING '% now shows no rows, since its table is left out.', own.name;
    END;
  END LOOP;

  FOR own IN SELECT message FROM sightline.doors() WHERE kind <> 'policy' LOOP
    RAISE WARNING '%', own.message;
  END LOOP;
END
$$;

GRANT USAGE ON SCHEMA sightline, sightline_views TO PUBLIC;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA sightline, sightline_rows TO PUBLIC;
GRANT EXECUTE ON FUNCTION sightline_values(jsonb, text[]), sightline_values(anyelement, text[]), sightline_objects,
  sightline_local, sightline_instant, sightline_fold TO PUBLIC;
REVOKE ALL ON FUNCTION sightline.mark_move FROM PUBLIC;
COMMIT;
