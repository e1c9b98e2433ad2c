-- Text without case and accents.
CREATE OR REPLACE FUNCTION sightline_fold(original text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  folds CONSTANT jsonb := '{}';
  folded text := '';
  letter text;
  syllable integer;
BEGIN
  IF octet_length(original) = length(original) THEN
    RETURN lower(original COLLATE "C");
  END IF;
  FOREACH letter IN ARRAY string_to_array(original COLLATE "C", NULL) LOOP
    syllable := ascii(letter) - 44032;
    folded := folded || CASE WHEN syllable NOT BETWEEN 0 AND 11171 THEN coalesce(folds ->> letter, letter)
      ELSE chr(4352 + syllable / 588) || chr(4449 + syllable % 588 / 28)
        || CASE syllable % 28 WHEN 0 THEN '' ELSE chr(4519 + syllable % 28) END END;
  END LOOP;
  RETURN folded;
END
$$;
