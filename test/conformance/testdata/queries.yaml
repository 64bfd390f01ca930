# The query language, with every right and then under restrictions. Model-labelled.
model: trade.yaml
cases:
# Selecting and sorting
- {query: 'SELECT 1 AS One, "a" AS Word, NULL AS Nothing', columns: [One, Word, Nothing], rows: [[1, a, null]]}
- {query: SELECT * FROM Catalog.Users WHERE Ref = &Me, columns: [Ref, Description], rows: [[ann, Ann]]}
- {query: SELECT Description FROM Catalog.Customers ORDER BY Description, ordered: true, rows: [[Alder], [Cedar], [Fir], [birch], [Ёлка]]}
- {query: SELECT Ref FROM Catalog.Firms ORDER BY Ref DESC, ordered: true, rows: [[10], [2], [1]]}
- {query: "SELECT Ref FROM Catalog.Customers ORDER BY Credit, Ref DESC", ordered: true, rows: [[c3], [c4], [c5], [c2], [c1]]}
- {query: "ВЫБРАТЬ ПЕРВЫЕ 2 Ссылка, Total КАК Сумма ИЗ Документ.Order УПОРЯДОЧИТЬ ПО Сумма УБЫВ", ordered: true, rows: [[o3, 30], [o2, 20]]}
- {query: SELECT DISTINCT Credit FROM Catalog.Customers, rows: [[100], [50], [null], [0]]}
- {query: SELECT DISTINCT TOP 2 Author FROM Document.Order ORDER BY Author, ordered: true, rows: [[ann], [bob]]}
- {query: SELECT Manager FROM Catalog.Customers WHERE Credit IS NULL, rows: [[""]]}
- {query: SELECT Ref FROM Enum.States, rows: [[Draft], [Done]]}
- query: SELECT Payer FROM Document.Order
  rows: [[{type: Catalog.Customers, value: c1}], [{type: Catalog.Users, value: ann}], [{type: String, value: ann}], [{type: Undefined}], [null]]
- {query: "SELECT PRESENTATION(Customer), PRESENTATION(Customer.Firm) FROM Document.Order WHERE Total = 20", rows: [[birch, "2"]]}
# Joins and unions
- query: SELECT U.Ref, S.Level FROM Catalog.Users AS U LEFT JOIN InformationRegister.Shares AS S ON S.Person = U.Ref AND S.Level > 1
  rows: [[ann, 2], [bob, 3], [cyd, null]]
- query: SELECT U.Ref, S.Level FROM Catalog.Users AS U RIGHT JOIN InformationRegister.Shares AS S ON S.Person = U.Ref AND S.Level > 1
  rows: [[ann, 2], [bob, 3], [null, 1], [null, 1]]
- query: SELECT U.Ref, S.Level FROM Catalog.Users AS U FULL JOIN InformationRegister.Shares AS S ON S.Person = U.Ref AND S.Level > 1
  rows: [[ann, 2], [bob, 3], [cyd, null], [null, 1], [null, 1]]
- name: a missing row's nullIsEmpty field is NULL, not the empty reference
  query: SELECT C.Manager FROM Document.Order AS O LEFT JOIN Catalog.Customers AS C ON C.Ref = O.Customer WHERE O.Total IS NULL
  rows: [[null]]
- {query: "SELECT COUNT(*) FROM Catalog.Users AS U, Catalog.Firms AS F", rows: [[9]]}
- {query: SELECT Person FROM InformationRegister.Shares UNION SELECT Author FROM Document.Order, rows: [[ann], [bob], [cyd]]}
- {query: SELECT 1 AS N UNION SELECT 1.0 UNION ALL SELECT 1 UNION ALL SELECT 0 ORDER BY N, ordered: true, rows: [[0], [1], [1]]}
- {query: ВЫБРАТЬ &Me ОБЪЕДИНИТЬ ВСЕ ВЫБРАТЬ "ann", rows: [[{type: Catalog.Users, value: ann}], [{type: String, value: ann}]]}
# Grouping
- {query: "SELECT COUNT(*), COUNT(Total), COUNT(DISTINCT Author), SUM(Total), AVG(Total), MIN(Date), MAX(Total > 25) FROM Document.Order", rows: [[5, 4, 3, 60, 15, "2026-01-10T00:00:00", true]]}
- {query: "SELECT COUNT(*), SUM(Total), AVG(Total), MAX(Author) FROM Document.Order WHERE FALSE", rows: [[0, null, null, null]]}
- {query: "SELECT Author, COUNT(*) FROM Document.Order WHERE FALSE GROUP BY Author", rows: []}
- {query: "SELECT MIN(Description), MAX(Description), MAX(Firm) FROM Catalog.Customers WHERE Credit > 0", rows: [[Alder, birch, 2]]}
- {query: "SELECT Customer.Manager, SUM(Total) FROM Document.Order GROUP BY Customer.Manager", rows: [[ann, 40], [bob, 20], [null, 0]]}
- {query: "SELECT MONTH(Date), COUNT(*) FROM Document.Order GROUP BY MONTH(Date) HAVING COUNT(*) > 1", rows: [[2, 2], [3, 2]]}
- {query: "ВЫБРАТЬ Author, СУММА(Total) ИЗ Документ.Order СГРУППИРОВАТЬ ПО Author ИМЕЮЩИЕ КОЛИЧЕСТВО(*) = 2 УПОРЯДОЧИТЬ ПО МАКСИМУМ(Total) УБЫВ", ordered: true, rows: [[bob, 50], [ann, 10]]}
- {query: SELECT COUNT(DISTINCT Payer) FROM Document.Order, rows: [[4]]}
# Sections
- {query: "SELECT Ref, Lines.(LineNumber, Product) FROM Document.Order WHERE Customer.Credit = 100", rows: [[o1, [[1, tea], [2, jam]]], [o3, []]]}
- {query: "SELECT O.Lines.(Lines.Product) FROM Document.Order AS O WHERE Customer.Credit = 100", rows: [[[[tea], [jam]]], [[]]]}
- {query: "SELECT Lines.(Qty), Steps.(Who, Who.Description) FROM Document.Order WHERE Total = 20", rows: [[[[5]], [[ann, Ann], [bob, Bob]]]]}
- {query: "SELECT Ref, LineNumber, Author FROM Document.Order.Lines WHERE Product = \"jam\"", rows: [[o1, 2, ann], [o4, 1, cyd]]}
- {name: a section in WHERE does not repeat its owner, query: SELECT Ref FROM Document.Order WHERE Lines.Qty = 3, rows: [[o5]]}
# Virtual tables
- {query: "SELECT Product, Price FROM InformationRegister.Prices.SliceLast", rows: [[tea, 15], [jam, 7]]}
- {query: "SELECT Product, Price FROM InformationRegister.Prices.SliceLast(DATETIME(2026, 2, 1))", rows: [[tea, 12], [jam, 7]]}
- {query: "SELECT Product, Price FROM InformationRegister.Prices.SliceLast(DATETIME(2026, 2, 1), NOT Draft)", rows: [[tea, 10], [jam, 7]]}
- {query: "SELECT Product, Price FROM InformationRegister.Prices.SliceLast(DATETIME(2026, 2, 1)) WHERE NOT Draft", rows: [[jam, 7]]}
- {query: "SELECT Product, Price FROM InformationRegister.Prices.SliceFirst", rows: [[tea, 10], [jam, 7]]}
- {query: "SELECT Price, Period FROM InformationRegister.Prices.СрезПервых(&From, Product = \"tea\")", with: {parameters: {From: "2026-02-01"}}, rows: [[12, "2026-02-01T00:00:00"]]}
- {query: "SELECT Depot, Product, QtyBalance FROM AccumulationRegister.Stock.Balance", rows: [[east, tea, 7], [east, jam, 4], [west, tea, 3]]}
- {query: "SELECT Depot, Product, QtyBalance FROM AccumulationRegister.Stock.Balance(DATETIME(2026, 1, 5))", rows: [[east, tea, 10], [west, tea, 5]]}
- {query: "SELECT Depot, QtyОстаток FROM AccumulationRegister.Stock.Остатки(, Product = \"tea\")", rows: [[east, 7], [west, 3]]}
- query: SELECT Depot, Product, QtyTurnover, QtyReceipt, QtyExpense FROM AccumulationRegister.Stock.Turnovers(DATETIME(2026, 1, 2), DATETIME(2026, 1, 5))
  rows: [[east, tea, -3, 0, 3], [east, jam, 4, 4, 0], [west, tea, 5, 5, 0]]
- {query: "SELECT Product, QtyПриход, QtyРасход, QtyОборот FROM AccumulationRegister.Stock.Обороты(, , , Depot = \"west\")", rows: [[tea, 5, 2, 3]]}
# Parameters and mistakes
- {name: the request's parameter outranks the session's, query: SELECT Ref FROM Document.Order WHERE Author = &Me, with: {parameters: {Me: cyd}}, rows: [[o4]]}
- {query: SELECT Ref FROM Document.Order WHERE Total IN (&Sums), with: {parameters: {Sums: [10, "30.0"]}}, rows: [[o1], [o3]]}
- {query: SELECT Ref FROM Document.Order WHERE Payer = &Unset, fails: UnsetParameter}
- {query: SELECT Totl FROM Document.Order, fails: InvalidQuery}
- {query: SELECT FROM, fails: InvalidQuery}
- {query: DELETE FROM Document.Order, fails: InvalidQuery}
- {query: "SELECT Author, Total FROM Document.Order GROUP BY Author", fails: InvalidQuery}
# ALLOWED. Ann may read the orders o1 and o5 and the customers c1 and c4.
- name: restrictions do not see the request's parameters
  roles: &own [{Document.Order: Author = &Me, Catalog.Customers: Manager = &Me, Catalog.Users: "", InformationRegister.Shares: ""}]
  query: SELECT ALLOWED Ref FROM Document.Order
  with: {parameters: {Me: bob}}
  rows: [[o1], [o5]]
- {roles: *own, query: SELECT ALLOWED TOP 1 Ref FROM Document.Order ORDER BY Total DESC, rows: [[o1]]}
- {roles: *own, query: SELECT ALLOWED COUNT(*) FROM Document.Order.Lines, rows: [[4]]}
- roles: *own
  query: SELECT ALLOWED U.Ref, O.Ref FROM Catalog.Users AS U LEFT JOIN Document.Order AS O ON O.Author = U.Ref
  rows: [[ann, o1], [ann, o5], [bob, null], [cyd, null]]
- {roles: *own, query: SELECT ALLOWED Ref FROM Catalog.Users WHERE Ref NOT IN (SELECT Author FROM Document.Order), rows: [[bob], [cyd]]}
- {roles: *own, query: SELECT ALLOWED Ref FROM Catalog.Users WHERE FALSE UNION ALL SELECT Author FROM Document.Order, rows: [[ann], [ann]]}
- {roles: *own, query: "SELECT ALLOWED Customer, Customer.Parent.Credit, PRESENTATION(Customer) FROM InformationRegister.Shares WHERE Person = &Me", rows: [[c2, null, <Object not found>], [c1, null, Alder]]}
- {roles: *own, query: SELECT ALLOWED Level FROM InformationRegister.Shares WHERE Customer.Credit = 50, rows: []}
- {name: a hierarchy does not pass through a forbidden record, roles: [{Catalog.Customers: Description <> "birch"}], query: SELECT ALLOWED Ref FROM Catalog.Customers WHERE Ref IN HIERARCHY (&Top), with: {parameters: {Top: c1}}, rows: [[c1]]}
- {name: no error from a forbidden record, roles: *own, query: SELECT ALLOWED Ref FROM Document.Order WHERE 100 / (Total - 20) < 0, rows: [[o1], [o5]]}
- {name: nor from its lines, roles: *own, query: SELECT ALLOWED Qty FROM Document.Order.Lines WHERE 1 / (Qty - 5) > -0.3, rows: [[1]]}
- name: nor under a restriction that costs more than the query's own test
  roles: [{Document.Order: T WHERE EXISTS (SELECT 1 FROM Document.Order.Steps AS S WHERE S.Ref = T.Ref AND S.Who = &Me)}]
  query: SELECT ALLOWED Ref FROM Document.Order WHERE 100 / (Total - 10) > 0
  rows: [[o2]]
- {name: nor through a dot, roles: *own, query: SELECT ALLOWED Level FROM InformationRegister.Shares WHERE 1 / (Customer.Credit - 50) > 0, rows: [[2], [1]]}
- {name: no right on a table in a subquery, roles: *own, query: SELECT ALLOWED Ref FROM Catalog.Users WHERE EXISTS (SELECT 1 FROM Catalog.Firms), fails: AccessDenied}
- {name: a reference needs no right on its table, roles: *own, query: SELECT ALLOWED Firm FROM Catalog.Customers, rows: [[1], [99]]}
- {name: an Enum needs no right, roles: *own, query: SELECT COUNT(*) FROM Enum.States, rows: [[2]]}
- {roles: [{AccumulationRegister.Stock: Depot = "west"}], query: "SELECT ALLOWED Product, QtyTurnover FROM AccumulationRegister.Stock.Turnovers", rows: [[tea, 3]]}
# Fields that a query uses
- {roles: &credit [{Catalog.Customers: {rights: [Read], restrictions: [{fields: [Credit], condition: Manager = &Me}, {condition: Credit = 50}]}, Document.Order: ""}], query: SELECT ALLOWED Credit FROM Catalog.Customers, rows: [[100], [0]]}
- {roles: *credit, query: SELECT ALLOWED Ref FROM Catalog.Customers, rows: [[c2], [c5]]}
- {roles: *credit, query: SELECT ALLOWED Ref FROM Catalog.Customers ORDER BY Credit, rows: []}
- {roles: *credit, query: SELECT ALLOWED * FROM Catalog.Customers, rows: []}
- {name: with no field the rules are ORed, roles: *credit, query: SELECT ALLOWED COUNT(*) FROM Catalog.Customers, rows: [[4]]}
- {roles: *credit, query: SELECT ALLOWED SUM(Customer.Credit) FROM Document.Order, rows: [[200]]}
- {name: a rule on a section's field, roles: &quantities [{Document.Order: {rights: [Read], restrictions: [{fields: [Lines.Qty], condition: Author = &Me}]}}], query: SELECT ALLOWED SUM(Qty) FROM Document.Order.Lines, rows: [[9]]}
- {roles: *quantities, query: SELECT ALLOWED COUNT(Product) FROM Document.Order.Lines, rows: [[6]]}
- {roles: *quantities, query: SELECT ALLOWED Ref FROM Document.Order WHERE Lines.Qty > 2, rows: [[o5]]}
# Without ALLOWED
- {roles: *own, query: SELECT Ref FROM Document.Order WHERE Author = &Me, rows: [[o1], [o5]]}
- {roles: *own, query: SELECT Ref FROM Document.Order WHERE Total < 15, rows: [[o1], [o5]]}
- {roles: *own, query: SELECT Ref FROM Document.Order WHERE Total < 25, fails: AccessDenied}
- {roles: *own, query: SELECT TOP 1 Ref FROM Document.Order ORDER BY Date, fails: AccessDenied}
- {roles: *own, query: SELECT Author FROM Document.Order GROUP BY Author HAVING Author = &Me, fails: AccessDenied}
- {roles: *own, query: SELECT COUNT(*) FROM Document.Order, fails: AccessDenied}
- {roles: *own, query: SELECT O.Ref FROM Catalog.Users AS U JOIN Document.Order AS O ON O.Author = U.Ref WHERE U.Description = "Ann", rows: [[o1], [o5]]}
- {roles: *own, query: SELECT U.Ref FROM Catalog.Users AS U LEFT JOIN Document.Order AS O ON O.Author = U.Ref, fails: AccessDenied}
- {name: a row that an outer join lacks is not forbidden, roles: *own, query: SELECT COUNT(*) FROM Catalog.Users AS U LEFT JOIN Document.Order AS O ON O.Author = U.Ref AND O.Total = 10, rows: [[3]]}
- {name: an outer WHERE does not help a subquery, roles: *own, query: SELECT S.Ref FROM (SELECT Ref AS Ref FROM Document.Order) AS S WHERE S.Ref = &Key, with: {parameters: {Key: o1}}, fails: AccessDenied}
- {roles: *own, query: SELECT Ref FROM Catalog.Users WHERE Ref IN (SELECT Author FROM Document.Order), fails: AccessDenied}
- {roles: *own, query: SELECT Ref FROM Catalog.Users WHERE Ref IN (SELECT Author FROM Document.Order WHERE Total = 10), rows: [[ann]]}
- {roles: *own, query: SELECT U.Ref FROM Catalog.Users AS U WHERE NOT EXISTS (SELECT 1 FROM Document.Order AS O WHERE O.Author = U.Ref), fails: AccessDenied}
- {roles: *own, query: SELECT Ref FROM Catalog.Users UNION SELECT Author FROM Document.Order, fails: AccessDenied}
- {name: a reference to a forbidden record is no read of it, roles: *own, query: SELECT Customer FROM InformationRegister.Shares WHERE Person = &Me, rows: [[c1], [c2]]}
- {roles: *own, query: SELECT Customer.Credit FROM InformationRegister.Shares WHERE Person = &Me, fails: AccessDenied}
- {name: a NULL reference leads to no forbidden record, roles: *own, query: SELECT Customer.Credit FROM InformationRegister.Shares WHERE Person <> &Me, rows: [[100], [null]]}
- {roles: *own, query: SELECT Level FROM InformationRegister.Shares WHERE Customer.Credit = 50, fails: AccessDenied}
- {roles: *own, query: SELECT Level FROM InformationRegister.Shares WHERE Customer.Credit = 100, rows: [[2], [1]]}
- {roles: *own, query: SELECT Qty FROM Document.Order.Lines, fails: AccessDenied}
- {roles: *own, query: SELECT Qty FROM Document.Order.Lines WHERE Qty < 3, rows: [[1], [2]]}
- {name: a condition that is NULL forbids, roles: [{Document.Order: Total >= 0}], query: SELECT Ref FROM Document.Order, fails: AccessDenied}
- {roles: &east [{AccumulationRegister.Stock: Depot = "east"}], query: "SELECT QtyBalance FROM AccumulationRegister.Stock.Balance(, Depot = \"east\" AND Product = \"tea\")", rows: [[7]]}
- {roles: *east, query: SELECT QtyBalance FROM AccumulationRegister.Stock.Balance WHERE Depot = "east", fails: AccessDenied}
- {roles: *east, query: "SELECT QtyBalance FROM AccumulationRegister.Stock.Balance(DATETIME(2026, 1, 2))", rows: [[10]]}
- {name: a forbidden record that a slice would drop still fails it, roles: [{InformationRegister.Prices: NOT Draft}], query: SELECT Price FROM InformationRegister.Prices.SliceLast, fails: AccessDenied}
