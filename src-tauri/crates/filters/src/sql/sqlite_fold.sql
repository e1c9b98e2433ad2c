-- What each character becomes without case and accents. Hangul syllables follow from their codes.
CREATE TABLE IF NOT EXISTS sightline_fold (code INTEGER PRIMARY KEY, folded TEXT NOT NULL);
WITH RECURSIVE syllable(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM syllable WHERE n < 11171)
INSERT OR REPLACE INTO sightline_fold
SELECT 44032 + n, char(4352 + n / 588, 4449 + n % 588 / 28) || iif(n % 28 = 0, '', char(4519 + n % 28)) FROM syllable
UNION ALL
SELECT unicode(key), value FROM json_each('{}');
