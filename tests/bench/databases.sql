-- A million lines. Each of 1,000 people owns about 1,000, and belongs to two of 1,000 tenants.
SELECT setseed(0.1);
CREATE TABLE people AS SELECT n::bigint AS id, CASE n WHEN 1 THEN 'auditor' ELSE 'clerk' END AS title FROM generate_series(1, 1000) n;
CREATE TABLE tenants AS SELECT n AS id FROM generate_series(1, 1000) n;
CREATE TABLE members AS SELECT (id::integer + step) % 1000 + 1 AS tenant, id AS person FROM people, unnest('{0,500}'::integer[]) step;
CREATE TABLE orders AS SELECT n AS id, (random() * 999)::integer + 1 AS tenant FROM generate_series(1, 200000) n;
CREATE TABLE lines AS
SELECT n::bigint AS id, (random() * 999)::bigint + 1 AS owner, (random() * 999)::integer + 1 AS tenant, (n - 1) / 5 + 1 AS order_id,
  'f' || (random() * 199999)::integer AS folder, 'Line ' || n AS title
FROM generate_series(1, 1000000) n;
ALTER TABLE people ADD PRIMARY KEY (id);
ALTER TABLE tenants ADD PRIMARY KEY (id);
ALTER TABLE members ADD PRIMARY KEY (tenant, person);
ALTER TABLE orders ADD PRIMARY KEY (id);
ALTER TABLE lines ADD PRIMARY KEY (id);
CREATE INDEX ON members (person);
CREATE INDEX ON orders (tenant);
CREATE INDEX ON lines (owner);
CREATE INDEX ON lines (tenant);
CREATE INDEX ON lines (order_id);
CREATE INDEX ON lines (folder);
VACUUM ANALYZE;
CREATE ROLE app;
GRANT SELECT ON lines TO app;
