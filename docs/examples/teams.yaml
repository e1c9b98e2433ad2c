format: 1
name: Teams
users:
  ana: {name: Ana, attributes: {team: shop}}
modules:
  Team:
    fields: {part_of: {type: ref, to: Team}}
    parent: part_of
    rules:
      grants:
        read: [{term: {user: team}}]
        update: [{term: {user: team}}]
  Report:
    fields: {team: {type: ref, to: Team}}
    rules:
      grants:
        read: [{term: {user: team, field: team, scope: lineage}}]
records:
  Team: {finance: {}, shop: {}}
