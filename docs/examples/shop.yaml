format: 2
name: shop
people: {module: staff, name: name}
modules:
  staff:
    fields: {name: text}
    storage: {types: {id: integer}}
  customers:
    fields: {name: text, agent: {type: ref, to: staff}}
    storage: {types: {id: integer, agent: integer}}
  orders:
    fields: {title: text, customer: {type: ref, to: customers}}
    storage: {types: {id: integer, customer: integer}}
    rules:
      grants:
        read: [{when: [customer.agent, is, $user]}]
