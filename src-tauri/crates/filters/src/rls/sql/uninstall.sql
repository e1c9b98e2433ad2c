
-- A table keeps its row security if it had that before, or has since got policies of its own.
DO $$
DECLARE
  removal text;
BEGIN
  FOR removal IN
    SELECT format('ALTER TABLE %s DISABLE ROW LEVEL SECURITY', relation) FROM sightline.tables
    WHERE NOT had_row_security AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = relation)
    UNION ALL
    SELECT format('DROP VIEW %s', oid::regclass) FROM pg_class
    WHERE relnamespace = 'sightline_views'::regnamespace AND relkind = 'v'
    UNION ALL
    SELECT 'DROP ROUTINE ' || string_agg(oid::regprocedure::text, ', ') FROM pg_proc
    WHERE pronamespace = 'sightline'::regnamespace
  LOOP
    EXECUTE removal;
  END LOOP;
EXCEPTION WHEN dependent_objects_still_exist THEN
  GET STACKED DIAGNOSTICS removal = PG_EXCEPTION_DETAIL;
  RAISE dependent_objects_still_exist USING MESSAGE = 'Sightline cannot be taken out while ' || removal;
END
$$;
DROP TABLE sightline.tables;
DROP SCHEMA sightline, sightline_views;
COMMIT;
