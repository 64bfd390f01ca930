package engine

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/rowgate/rowgate/internal/rls/bundle"
)

// module finds the privileged module that a request names, or says why the request is denied.
func (s *Session) module(name string) (module *bundle.Module, refusal string) {
	if name == "" {
		return nil, ""
	}
	switch module = s.engine.bundle.Module(name); {
	case module == nil:
		return nil, fmt.Sprintf("no privileged module is named %q", name)
	case module.Invalid != "":
		return nil, fmt.Sprintf("privileged module %s is invalid: %s", module.Name, module.Invalid)
	case !slices.ContainsFunc(s.roles, module.Permits):
		return nil, "no role of the session may use privileged module " + module.Name
	default:
		return module, ""
	}
}

// logModule records a request that names a module, whether or not the module lifted anything.
func (a *Access) logModule(ctx context.Context) {
	if a.target.Module == "" {
		return
	}
	roles := make([]string, len(a.session.roles))
	for at, role := range a.session.roles {
		roles[at] = role.Name
	}
	engine := a.session.engine
	engine.options.Logger.LogAttrs(ctx, slog.LevelInfo, "privileged module used",
		slog.String("module", a.target.Module), slog.String("object", a.object.Name), slog.String("right", a.right.String()),
		slog.Bool("privileged", a.module != nil), slog.Any("roles", roles), slog.String("bundle", engine.bundle.Digest()))
}
