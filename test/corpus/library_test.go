package corpus

import (
	"encoding/json"
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/internal/rls/engine"
)

// The library restricts in one of two modes. In the standard one its templates work out access from groups and values;
// in the universal one they look up keys that application code has computed.
const modeParameter = "ОграничениеДоступаНаУровнеЗаписейУниверсально"

// parameters holds session parameters before they are JSON.
type parameters map[string]any

func (p parameters) with(more parameters) parameters {
	joined := maps.Clone(p)
	maps.Copy(joined, more)
	return joined
}

type reference struct {
	Type  string `json:"type"`
	Value string `json:"value"`
}

func user(key string) reference {
	return reference{"Справочник.Пользователи", key}
}

func (i *imported) isRussianLibrary() bool {
	return i.bundle.Schema().Parameter(modeParameter) != nil && strings.Contains(i.report, "БиблиотекаСтандартныхПодсистем")
}

func (i *imported) requireRussianLibrary(t testing.TB) {
	t.Helper()
	if !i.isRussianLibrary() {
		t.Skip("the session parameters are those of the Russian Standard Subsystems Library")
	}
}

var (
	versionTest = regexp.MustCompile(`&ВерсииШаблоновОграниченияДоступа, "(,\pL+\d+,)"`)
	keyedCall   = regexp.MustCompile(`#(ДляОбъекта|ДляРегистра)\(([^)]*)\)`)
	quoted      = regexp.MustCompile(`"([^"]*)"`)
)

// standardMode switches restrictions on for the user anna, with every kind of access in use.
func (i *imported) standardMode() parameters {
	versions := map[string]bool{}
	var accepted string
	for _, role := range i.roles {
		for _, template := range role.Templates {
			if match := versionTest.FindStringSubmatch(template.Body); match != nil && !versions[match[1]] {
				versions[match[1]], accepted = true, accepted+match[1]
			}
		}
	}
	return parameters{
		modeParameter: false, "ВерсииШаблоновОграниченияДоступа": accepted,
		"ОграничениеДоступаНаУровнеЗаписейИспользуется": true, "ОграничиватьДоступНаУровнеЗаписей": true,
		"АвторизованныйПользователь": user("anna"), "ТекущийПользователь": "anna", "ТекущийВнешнийПользователь": "",
		"ВсеВидыДоступаКромеСпециальных": ",Пользователи,ВнешниеПользователи,УчетныеЗаписиЭлектроннойПочты," +
			"ДополнительныеСведения,ДополнительныеОтчетыИОбработки,",
		"ВидыДоступаБезГруппДляЗначенияДоступа":      ",УчетныеЗаписиЭлектроннойПочты,ДополнительныеСведения,ДополнительныеОтчетыИОбработки,",
		"ВидыДоступаСОднойГруппойДляЗначенияДоступа": "", "ВидыДоступаСОтключеннымИспользованием": "",
		"ТаблицыРасширенийСОграничениемДоступа": "", "ТаблицыСОтдельнымиНастройкамиПрав": "|Справочник.Файлы;",
		"ИдентификаторыТаблицСОтдельнымиНастройкамиПрав": []reference{{"Справочник.ИдентификаторыОбъектовМетаданных", "files"}},
		"ТипыВладельцевНастроекПрав":                     []reference{{"Справочник.ПапкиФайлов", ""}},
		"ТипыЗначенийДоступаСГруппами":                   []reference{user("")},
		"ПраваДоступаКДатамЗапрета":                      ",ЧтениеДатЗапретаИзменения,ИзменениеДатЗапретаИзменения,",
	}
}

// universalMode tells the templates that the table of one restriction has keys, both by groups and by users, for the
// fields that its call names.
func (i *imported) universalMode(table, condition string) parameters {
	var list, fields string
	if call := keyedCall.FindStringSubmatch(condition); call != nil {
		var arguments []string
		for _, argument := range quoted.FindAllStringSubmatch(call[2], -1) {
			arguments = append(arguments, argument[1])
		}
		if call[1] == "ДляРегистра" {
			arguments[0] = "[" + arguments[0] + "]"
			fields = table + ":Вариант1Поле1=Поле1;"
		}
		list = table + ":" + strings.Join(arguments, ":")
	}
	return i.standardMode().with(parameters{
		modeParameter: true, "СпискиСОтключеннымОграничениемЧтения": "", "ОбщиеПараметрыШаблоновОграниченияДоступа": ";УточнитьДляВсех;",
		"СпискиСОграничениемЧерезКлючиДоступаГруппДоступа":  list + ";*",
		"СпискиСОграничениемЧерезКлючиДоступаПользователей": list + ";+",
		"СпискиСОграничениемПоПолям":                        fields,
		"РазрешенныйНаборГруппДоступа":                      "sales", "РазрешенныйПустойНаборГруппДоступа": "everyone",
		"РазрешенныйПользователь": "anna", "РазрешенныйНаборГруппПользователей": "annas-groups",
	})
}

func marshal(t testing.TB, value any) json.RawMessage {
	t.Helper()
	raw, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func sessionInput(t testing.TB, role string, values parameters) engine.SessionInput {
	t.Helper()
	input := engine.SessionInput{Roles: []string{role}, Parameters: map[string]json.RawMessage{}}
	for name, value := range values {
		input.Parameters[name] = marshal(t, value)
	}
	return input
}

func newSession(t testing.TB, e *engine.Engine, input engine.SessionInput) *engine.Session {
	t.Helper()
	session, err := e.NewSession(input)
	if err != nil {
		t.Fatal(err)
	}
	if warnings := session.Warnings(); len(warnings) > 0 {
		t.Fatal(warnings)
	}
	return session
}
