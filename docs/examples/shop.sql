CREATE TABLE staff (id integer PRIMARY KEY, name text, password_hash text);
CREATE TABLE customers (id integer PRIMARY KEY, name text, agent integer REFERENCES staff);
CREATE TABLE orders (id integer PRIMARY KEY, title text, customer integer REFERENCES customers);
CREATE VIEW titles AS SELECT id, title FROM orders;

INSERT INTO staff VALUES (1, 'Ana', NULL), (2, 'Ben', NULL);
INSERT INTO customers VALUES (1, 'Ferry Line', 1), (2, 'Boatyard', 2);
INSERT INTO orders VALUES (1, 'Rope', 1), (2, 'Tar', 2), (3, 'Oars', 1);
