-- The example database: a firm that designs gardens. The window makes a SQLite file from this script.

CREATE TABLE person (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  job TEXT NOT NULL,
  email TEXT NOT NULL UNIQUE,
  password_hash TEXT
);

CREATE TABLE team (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL
);

CREATE TABLE membership (
  team_id INTEGER NOT NULL REFERENCES team,
  person_id INTEGER NOT NULL REFERENCES person,
  role TEXT NOT NULL,
  PRIMARY KEY (team_id, person_id)
);

CREATE TABLE client (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  town TEXT NOT NULL,
  manager_id INTEGER REFERENCES person
);

CREATE TABLE project (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  status TEXT NOT NULL,
  budget INTEGER NOT NULL,
  team_id INTEGER NOT NULL REFERENCES team,
  client_id INTEGER NOT NULL REFERENCES client
);

CREATE TABLE invoice (
  id INTEGER PRIMARY KEY,
  title TEXT NOT NULL,
  issued DATE NOT NULL,
  paid BOOLEAN NOT NULL,
  client_id INTEGER NOT NULL REFERENCES client
);

CREATE TABLE plant (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  price REAL NOT NULL
);

CREATE TABLE invoice_line (
  id INTEGER PRIMARY KEY,
  invoice_id INTEGER NOT NULL REFERENCES invoice,
  plant_id INTEGER NOT NULL REFERENCES plant,
  quantity INTEGER NOT NULL
);

CREATE INDEX invoice_by_client ON invoice (client_id);
CREATE INDEX line_by_invoice ON invoice_line (invoice_id);

INSERT INTO person (name, job, email) VALUES
  ('Maya Lindqvist', 'Account manager', 'maya@garden.example'),
  ('Tomás Ferreira', 'Account manager', 'tomas@garden.example'),
  ('Priya Raman', 'Account manager', 'priya@garden.example'),
  ('Jonas Weber', 'Designer', 'jonas@garden.example'),
  ('Amara Diallo', 'Designer', 'amara@garden.example'),
  ('Ewan Reid', 'Gardener', 'ewan@garden.example'),
  ('Sofia Conti', 'Gardener', 'sofia@garden.example'),
  ('Noor Haddad', 'Apprentice', 'noor@garden.example');

INSERT INTO team (name) VALUES ('Courtyards'), ('Parks'), ('Roof gardens');

INSERT INTO membership VALUES
  (1, 4, 'lead'), (1, 6, 'crew'), (1, 1, 'crew'),
  (2, 5, 'lead'), (2, 6, 'crew'), (2, 7, 'crew'),
  (3, 4, 'lead'), (3, 7, 'crew');

INSERT INTO client (name, town, manager_id) VALUES
  ('Alder House Hotel', 'Wexcombe', 1),
  ('Brook Lane School', 'Wexcombe', 1),
  ('Copper Kettle Café', 'Harnley', 2),
  ('Dunmore Clinic', 'Harnley', 3),
  ('Eastgate Library', 'Stowmere', 1),
  ('Ferry Wharf Flats', 'Stowmere', 2),
  ('Glebe Farm Shop', 'Wexcombe', 2),
  ('Harnley Town Council', 'Harnley', 1),
  ('Ivy Court Care Home', 'Stowmere', 3),
  ('Juniper Works', 'Harnley', 1),
  ('Kiln Yard Studios', 'Wexcombe', 2),
  ('Larch End Nursery', 'Stowmere', NULL);

INSERT INTO project (name, status, budget, team_id, client_id) VALUES
  ('Walled herb garden', 'Building', 18400, 1, 1),
  ('Terrace planters', 'Done', 6200, 3, 1),
  ('Wildlife pond', 'Design', 9100, 2, 2),
  ('Pavement seating', 'Done', 3800, 1, 3),
  ('Sensory garden', 'Building', 22700, 1, 4),
  ('Reading roof', 'Design', 31500, 3, 5),
  ('Riverside meadow', 'Building', 27000, 2, 6),
  ('Sedum roof', 'Done', 14900, 3, 6),
  ('Orchard walk', 'Design', 12300, 2, 7),
  ('Market square trees', 'Building', 48000, 2, 8),
  ('Memorial beds', 'Done', 7600, 2, 8),
  ('Raised beds', 'Building', 5400, 1, 9),
  ('Lunch terrace', 'Design', 16800, 3, 10),
  ('Fern court', 'Design', 8900, 1, 11);

INSERT INTO plant (name, price) VALUES
  ('Lavender', 6.5), ('Rosemary', 5.75), ('Silver birch', 84), ('Box', 12.25), ('Hart''s-tongue fern', 9),
  ('Foxglove', 4.5), ('Crab apple', 62), ('Sedum mat', 28.5), ('Yellow iris', 7.25), ('Hornbeam', 19);

-- More invoices and lines than a sample takes, so that Live has something to show.
WITH RECURSIVE counter (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 600)
INSERT INTO invoice (title, issued, paid, client_id)
SELECT 'INV-' || (1000 + n), date('2024-01-08', '+' || (n * 3 / 2) || ' days'), n < 560 OR n % 3 = 0, 1 + (n * 7 + n / 11) % 12
FROM counter;

INSERT INTO invoice_line (invoice_id, plant_id, quantity)
SELECT invoice.id, plant.id, 1 + (invoice.id * 5 + plant.id * 11) % 40
FROM invoice JOIN plant ON (invoice.id * 3 + plant.id * plant.id + invoice.id / 7) % 10 < 4
ORDER BY invoice.id, plant.id;
