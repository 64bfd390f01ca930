package names

import "testing"

func TestSnake(t *testing.T) {
	for name, want := range map[string]string{
		"Customer": "customer", "CustomerID": "customer_id", "HTTPService": "http_service", "already_snake": "already_snake",
		"Line2Total": "line2_total", "Old_Name": "old_name", "КонтактнаяИнформация": "контактная_информация", "ИНН": "инн",
	} {
		if got := Snake(name); got != want {
			t.Errorf("Snake(%s) = %s, want %s", name, got, want)
		}
	}
}

func TestEitherNameFindsAStandardAttribute(t *testing.T) {
	if FieldKey("ССЫЛКА") != FieldKey("ref") || FieldKey("Ссылка") == FieldKey("Код") || FieldKey("Ёлка") != FieldKey("ёЛКА") {
		t.Error("keys do not follow the names")
	}
	if Standard("наименование") != "Description" || StandardRussian("parent") != "Родитель" || Standard("Total") != "" {
		t.Error("standard attributes are not translated")
	}
	if Fold("ΟΔΟΣ") != Fold("οδος") {
		t.Error("a final sigma does not fold")
	}
}

func TestIsIdentifier(t *testing.T) {
	for name, want := range map[string]bool{"Total": true, "_x1": true, "Сумма2": true, "": false, "2x": false, "a b": false, "a.b": false, "a-b": false} {
		if IsIdentifier(name) != want {
			t.Errorf("IsIdentifier(%q) = %t", name, !want)
		}
	}
}
