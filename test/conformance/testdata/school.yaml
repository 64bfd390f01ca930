# A music school, with names and conditions in Russian: the main rules of the 1C:Enterprise access model, one by one.
# The answers are model-labelled.
Entity:
  - name: Справочник.Педагоги
  - name: Справочник.Классы
    fields:
      - {name: Название, type: String}
      - {name: Куратор, type: Справочник.Педагоги}
      - {name: Корпус, type: String}
      - {name: Родитель, type: Справочник.Классы}
  - name: РегистрСведений.Оценки
    fields:
      - {name: Ученик, role: Dimension, type: String}
      - {name: Класс, role: Dimension, type: Справочник.Классы}
      - {name: Предмет, role: Dimension, type: String}
      - {name: Балл, role: Resource, type: Number}
      - {type: Date, name: Период}
  - name: Документ.Концерт
    fields:
      - {name: Класс, type: Справочник.Классы}
    sections:
      - name: Программа
        fields:
          - {name: Пьеса, type: String}
          - {name: Минуты, type: Number}
  - name: РегистрНакопления.Нагрузка
    fields:
      - {name: Педагог, role: Dimension, type: Справочник.Педагоги}
      - {name: Часы, role: Resource, type: Number}

SessionParameter:
  - {name: Я, type: Справочник.Педагоги}
  - {name: МойКорпус, type: String}
  - {name: МойПредмет, type: String}

PrivilegedModule:
  - name: УчетЧасов
    roles: ["*"]
    objects: [РегистрНакопления.Нагрузка]

parameters: {Я: vera, МойКорпус: старый, МойПредмет: сольфеджио}

data:
  Справочник.Педагоги: [{Ref: vera}, {Ref: oleg}]
  Справочник.Классы:
    - {Ref: strings, Название: Струнные, Куратор: oleg, Корпус: старый, Родитель: ""}
    - {Ref: bowed, Название: Смычковые, Куратор: vera, Корпус: новый, Родитель: strings}
    - &violin {Ref: violin, Название: Скрипка, Куратор: oleg, Корпус: новый, Родитель: bowed}
    - {Ref: juniors, Название: Младшие скрипачи, Куратор: oleg, Корпус: новый, Родитель: violin}
    - {Ref: choir, Название: Хор, Куратор: vera, Корпус: старый, Родитель: ""}
  РегистрСведений.Оценки:
    - {Ученик: Ася, Класс: choir, Предмет: сольфеджио, Балл: 3, Период: "2027-02-10"}
    - {Ученик: Ася, Класс: choir, Предмет: сольфеджио, Балл: 5, Период: "2027-04-14"}
    - {Ученик: Глеб, Класс: violin, Предмет: сольфеджио, Балл: 4, Период: "2027-02-10"}
    - {Ученик: Дина, Класс: bowed, Предмет: ансамбль, Балл: 2, Период: "2027-03-03"}
  Документ.Концерт:
    - {Ref: winter, Класс: choir, Программа: [{Пьеса: Канон, Минуты: 4}, {Пьеса: Кантата, Минуты: 25}, {Пьеса: Бис, Минуты: 2}]}
    - {Ref: spring, Класс: violin, Программа: [{Пьеса: Этюд, Минуты: 3}, {Пьеса: Соната, Минуты: 15}]}
    - {Ref: planned, Класс: bowed, Программа: []}

object: Справочник.Классы
cases:
  # Which classes a teacher sees.
  - {name: the classes in the session's building, where: ГДЕ Корпус = &МойКорпус, visible: [strings, choir]}
  - name: two joins climb two parents and no further
    where: >
      Свой ИЗ Справочник.Классы КАК Свой
      ЛЕВОЕ СОЕДИНЕНИЕ Справочник.Классы КАК Отец ПО Отец.Ссылка = Свой.Родитель
      ЛЕВОЕ СОЕДИНЕНИЕ Справочник.Классы КАК Дед ПО Дед.Ссылка = Отец.Родитель
      ГДЕ Дед.Корпус = &МойКорпус ИЛИ Отец.Корпус = &МойКорпус ИЛИ Свой.Корпус = &МойКорпус
    visible: [strings, bowed, violin, choir]
  - name: either role is enough
    roles:
      - Справочник.Классы: ГДЕ Куратор = &Я
      - Справочник.Классы: ГДЕ Название = "Скрипка" ИЛИ Ссылка = Родитель
    visible: [bowed, choir, violin]
  - name: the rules of all fields read must hold
    roles:
      - Справочник.Классы:
          rights: [Чтение]
          restrictions:
            - {condition: ГДЕ Куратор = &Я}
            - {condition: ГДЕ Корпус = &МойКорпус, fields: [Название]}
    fields: [Название]
    visible: [choir]

  # Queries that meet the class of another teacher.
  - name: with РАЗРЕШЕННЫЕ the list is shorter
    roles: &curator
      - {РегистрСведений.Оценки: "", Справочник.Классы: ГДЕ Куратор = &Я}
    query: ВЫБРАТЬ РАЗРЕШЕННЫЕ Название, Куратор ИЗ Справочник.Классы
    rows: [[Смычковые, vera], [Хор, vera]]
  - {name: without it the list is refused, roles: *curator, query: ВЫБРАТЬ Название ИЗ Справочник.Классы, fails: AccessDenied}
  - name: a mark keeps the key of a hidden class
    roles: *curator
    query: ВЫБРАТЬ РАЗРЕШЕННЫЕ Балл, Класс ИЗ РегистрСведений.Оценки
    rows: [[2, bowed], [3, choir], [4, violin], [5, choir]]
  - name: a hidden class has no presentation
    roles: *curator
    query: ВЫБРАТЬ РАЗРЕШЕННЫЕ Ученик, ПРЕДСТАВЛЕНИЕ(Класс) ИЗ РегистрСведений.Оценки ГДЕ Балл = 4
    rows: [[Глеб, <Object not found>]]
  - name: a dot into a hidden class gives NULL
    roles: *curator
    query: &marks ВЫБРАТЬ РАЗРЕШЕННЫЕ Балл, Класс.Название КАК Название, Класс.Корпус КАК Корпус ИЗ РегистрСведений.Оценки
    rows: [[2, Смычковые, новый], [3, Хор, старый], [4, null, null], [5, Хор, старый]]
  - name: a rule on marks through their class drops that row
    roles:
      - {РегистрСведений.Оценки: ГДЕ Класс.Куратор = &Я, Справочник.Классы: ГДЕ Куратор = &Я}
    query: *marks
    rows: [[2, Смычковые, новый], [3, Хор, старый], [5, Хор, старый]]

  # Concerts and their programmes.
  - name: one long piece shows the concert
    roles: &long [{Документ.Концерт: ГДЕ Программа.Минуты > 15}]
    visible: [winter]
  - name: its nested programme has the short pieces too
    roles: *long
    query: ВЫБРАТЬ РАЗРЕШЕННЫЕ Класс, Программа.(Пьеса, Минуты) ИЗ Документ.Концерт
    rows: [[choir, [[Канон, 4], [Кантата, 25], [Бис, 2]]]]
  - name: so has the programme read as a table
    roles: *long
    query: ВЫБРАТЬ РАЗРЕШЕННЫЕ Пьеса, Минуты, Класс ИЗ Документ.Концерт.Программа
    rows: [[Канон, 4, choir], [Кантата, 25, choir], [Бис, 2, choir]]
  - name: a concert with no programme has one line of NULLs
    object: Документ.Концерт
    where: ГДЕ Программа.Минуты ЕСТЬ NULL ИЛИ Программа.Минуты > 15
    visible: [winter, planned]
  - name: to say that every piece is short takes a subquery
    object: Документ.Концерт
    where: >
      Вечер ИЗ Документ.Концерт КАК Вечер
      ГДЕ Вечер.Программа.Минуты ЕСТЬ NULL ИЛИ Вечер.Ссылка В (
      ВЫБРАТЬ Номера.Ссылка ИЗ Документ.Концерт.Программа КАК Номера
      СГРУППИРОВАТЬ ПО Номера.Ссылка ИМЕЮЩИЕ МАКСИМУМ(Номера.Минуты) <= 15)
    visible: [spring, planned]

  # Queries without РАЗРЕШЕННЫЕ by the teacher of one subject.
  - name: asking for that subject alone succeeds
    roles: &subject [{РегистрСведений.Оценки: ГДЕ Предмет = &МойПредмет}]
    query: ВЫБРАТЬ Ученик, Балл ИЗ РегистрСведений.Оценки ГДЕ Предмет = &Искомый
    with: &solfege {parameters: {Искомый: сольфеджио}}
    rows: [[Ася, 3], [Ася, 5], [Глеб, 4]]
  - name: a slice succeeds if its own condition names the subject
    roles: *subject
    query: ВЫБРАТЬ Итог.Балл ИЗ РегистрСведений.Оценки.СрезПоследних(, Предмет = &Искомый) КАК Итог ГДЕ Итог.Предмет = &Искомый
    with: *solfege
    rows: [[4], [5]]
  - name: a slice is refused if only ГДЕ names it
    roles: *subject
    query: ВЫБРАТЬ Итог.Балл ИЗ РегистрСведений.Оценки.СрезПоследних КАК Итог ГДЕ Итог.Предмет = &Искомый
    with: *solfege
    fails: AccessDenied

  # Rights that depend on one another.
  - name: who may purge marked classes may read them
    roles: &purger
      - Справочник.Классы: {rights: [ИнтерактивноеУдалениеПомеченных]}
    check: {right: Чтение, record: *violin}
    allowed: true
  - {name: who may purge them may view them, roles: *purger, check: {right: View, record: *violin}, allowed: true}
  - {name: who may purge them may delete them, roles: *purger, check: {right: Удаление, record: *violin}, allowed: true}
  - {name: who may purge them may not delete them interactively, roles: *purger, check: {right: ИнтерактивноеУдаление, record: *violin}, allowed: false}
  - name: revoking Delete ends purging
    roles: &keeper
      - Справочник.Классы: {revoke: [Удаление], rights: ["*"]}
    check: {right: ИнтерактивноеУдалениеПомеченных, record: *violin}
    allowed: false
  - {name: revoking Delete leaves editing, roles: *keeper, check: {right: Редактирование, previous: *violin, record: *violin}, allowed: true}

  # Posting a concert writes teaching hours.
  - name: the right to post gives none on the hours
    roles: &organiser
      - Документ.Концерт: {rights: [Проведение]}
    check: {right: Изменение, object: РегистрНакопления.Нагрузка}
    allowed: false
  - {name: the module may write the hours, roles: *organiser, check: {module: УчетЧасов, right: Изменение, object: РегистрНакопления.Нагрузка}, allowed: true}
  - {name: the module may not read classes, roles: *organiser, check: {module: УчетЧасов, right: Чтение, object: Справочник.Классы, record: *violin}, allowed: false}

  # Policies that do not compile.
  - {name: a whole query as a condition, where: ВЫБРАТЬ Название ИЗ Справочник.Классы, rejected: true}
  - {name: a sum outside any subquery, object: Документ.Концерт, where: ГДЕ СУММА(Программа.Минуты) < 45, rejected: true}
  - {name: a rule on a resource of an accumulation register, object: РегистрНакопления.Нагрузка, where: ГДЕ Часы < 36, rejected: true}
  - name: a field rule on a write
    roles:
      - Справочник.Классы: {rights: [Изменение], restrictions: [{condition: ГДЕ Куратор = &Я, rights: [Изменение], fields: [Корпус]}]}
    rejected: true
  - name: two rules on one write
    roles:
      - Справочник.Классы:
          rights: [Изменение]
          restrictions:
            - {condition: ГДЕ Куратор = &Я, rights: [Изменение]}
            - {condition: ГДЕ Корпус = &МойКорпус, rights: [Изменение]}
    rejected: true
  - name: purging granted while reading is revoked
    roles:
      - Справочник.Классы: {revoke: [Чтение], rights: [ИнтерактивноеУдалениеПомеченных]}
    rejected: true
