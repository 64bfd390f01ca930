module github.com/rowgate/rowgate

go 1.26.0
