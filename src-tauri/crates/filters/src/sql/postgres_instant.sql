-- A local time as an instant. One that a clock change repeats or skips takes the offset from before the change.
CREATE OR REPLACE FUNCTION sightline_local(wall timestamp, zone text) RETURNS timestamptz
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (
  SELECT CASE WHEN timezone(zone, earlier) = wall THEN earlier ELSE timezone(zone, wall) END
  FROM (VALUES (timezone(zone, wall - interval '24 hours') + interval '24 hours')) AS candidate(earlier)
);

-- ISO 8601 text as seconds since 1970, or NULL if it is no date.
CREATE OR REPLACE FUNCTION sightline_instant(written text, zone text) RETURNS numeric
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (
  WITH matched AS MATERIALIZED (
    SELECT regexp_match(written COLLATE "C", '(?x) ^(?!-000000) ([0-9]{4}|[+-]00[0-9]{4}) (-?) (0[1-9]|1[0-2]) (-?) ([0-3][0-9])
      (?: [Tt ] ([01][0-9]|2[0-3]) (?: (:?) ([0-5][0-9]) (?: (:?) ([0-5][0-9]|60) (?: [.,] ([0-9]{1,9}) )? )? )?
        ( [Zz] | ([+-]) ([01][0-9]|2[0-5]) (?: (:?) ([0-5][0-9]) (?: (:?) ([0-5][0-9]) (?: [.,] ([0-9]{1,9}) )? )? )? )? )?
      ( [[] !? (?: [+-] (?:[01][0-9]|2[0-5]) (?: :? [0-5][0-9] )?
        | [A-Za-z._] [A-Za-z0-9._+-]* (?: / [A-Za-z._] [A-Za-z0-9._+-]* )* ) []] )?
      (?: [[] [a-z_] [a-z0-9_-]* = [A-Za-z0-9]+ (?: - [A-Za-z0-9]+ )* []] )* $') AS part
  )
  SELECT fraction + CASE
    WHEN part[12] IS NULL THEN extract(epoch FROM sightline_local(wall - interval '10000 years', zone))
    ELSE extract(epoch FROM wall) - 315569520000 - CASE part[13] WHEN '-' THEN -shift ELSE shift END END
  FROM matched,
    -- The calendar repeats after 10,000 years, and then has a year 0.
    LATERAL (SELECT make_date(part[1]::integer + 10000, part[3]::integer, 1) + (part[5]::integer - 1)) AS d(day),
    LATERAL (SELECT
      day + make_time(coalesce(part[6], '0')::integer, coalesce(part[8], '0')::integer,
        least(coalesce(part[10], '0')::integer, 59)),
      ('0.' || coalesce(part[11], '0'))::numeric,
      coalesce(part[14], '0')::integer * 3600 + coalesce(part[16], '0')::integer * 60
        + round((coalesce(part[18], '0') || '.' || coalesce(part[19], '0'))::numeric)) AS t(wall, fraction, shift)
  WHERE extract(day FROM day) = part[5]::integer
    AND part[2] = part[4] AND coalesce(part[7] = part[9], TRUE) AND coalesce(part[15] = part[17], TRUE)
    AND (part[12] IS NOT NULL OR part[20] IS NULL)
);
