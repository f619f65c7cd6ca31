package main

import (
	"slices"
	"strconv"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/cuecontext"
	"cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/parser"
	"cuelang.org/go/cue/token"
)

type sourceFile struct {
	Name     string
	Text     string
	Original string
}

type sourcePackage struct {
	ID      string
	Name    string
	Schema  bool
	Files   []sourceFile
	Imports map[string]string
}

type request struct {
	Packages        []sourcePackage
	Entries         []string
	LanguageVersion string
	Unread          []string
	Unchecked       bool
}

type response struct {
	Values      []*node           `json:"values"`
	Faults      []fault           `json:"faults"`
	Shapes      map[string]*shape `json:"shapes"`
	Unrespelled []string          `json:"unrespelled"`
}

// An evaluation holds the state of one request.
type evaluation struct {
	request
	response
	context   *cue.Context
	instances map[string]*build.Instance
	userFiles map[string]*ast.File
	literals  map[string][]*ast.StructLit
	// Where `[string]: T` and `...T` name a T, which is no one value's place.
	constraints map[position]bool
}

func evaluate(req request) response {
	e := &evaluation{
		request:     req,
		response:    response{[]*node{}, []fault{}, map[string]*shape{}, []string{}},
		instances:   map[string]*build.Instance{},
		userFiles:   map[string]*ast.File{},
		literals:    map[string][]*ast.StructLit{},
		constraints: map[position]bool{},
	}
	if req.Unchecked {
		e.context = cuecontext.New(cuecontext.CUE_DEBUG("opendef"))
	} else {
		e.context = cuecontext.New()
	}
	builder := build.NewContext()
	for _, pkg := range req.Packages {
		e.instances[pkg.ID] = builder.NewInstance("", nil)
	}
	for _, pkg := range req.Packages {
		e.fill(e.instances[pkg.ID], pkg)
	}
	if len(e.Faults) == 0 {
		for _, id := range req.Entries {
			e.Values = append(e.Values, e.export(e.context.BuildInstance(e.instances[id])))
		}
	}
	return e.response
}

func (e *evaluation) fill(instance *build.Instance, pkg sourcePackage) {
	instance.ImportPath = pkg.ID
	instance.PkgName = pkg.Name
	for _, id := range pkg.Imports {
		instance.Imports = append(instance.Imports, e.instances[id])
	}
	for _, source := range pkg.Files {
		file, err := e.parse(source, pkg.Schema)
		if err != nil {
			// What follows a syntax error is only its echo.
			e.Faults = append(e.Faults, e.faultOf(errors.Errors(err)[0]))
			continue
		}
		for spec := range file.ImportSpecs() {
			written, _ := strconv.Unquote(spec.Path.Value)
			if id, ok := pkg.Imports[written]; ok {
				spec.Path.Value = strconv.Quote(id)
			}
		}
		if file.PackageName() == "" {
			// Only files with a package clause see each other's values.
			file.Decls = append([]ast.Decl{&ast.Package{Name: ast.NewIdent(pkg.Name)}}, file.Decls...)
		}
		if pkg.Schema {
			e.prepareSchema(file)
		} else {
			e.survey(file)
		}
		if err := instance.AddSyntax(file); err != nil {
			e.Faults = append(e.Faults, e.faultsOf(err)...)
		}
	}
}

func (e *evaluation) parse(source sourceFile, schema bool) (*ast.File, error) {
	var options []parser.Option
	if e.LanguageVersion != "" && !schema {
		options = append(options, parser.Version(e.LanguageVersion))
	}
	file, err := parser.ParseFile(source.Name, source.Text, options...)
	if err != nil && source.Original != "" {
		// Current CUE allows three quotes inside a line of a multi-line string.
		if asWritten, err := parser.ParseFile(source.Name, source.Original, options...); err == nil {
			e.Unrespelled = append(e.Unrespelled, source.Name)
			return asWritten, nil
		}
	}
	return file, err
}

// survey notes what exporting needs to know of the syntax of an author's file.
func (e *evaluation) survey(file *ast.File) {
	e.userFiles[file.Filename] = file
	ast.Walk(file, nil, func(n ast.Node) {
		switch n := n.(type) {
		case *ast.StructLit:
			e.literals[file.Filename] = append(e.literals[file.Filename], n)
		case *ast.Field:
			if isPattern(n) {
				e.noteConstraint(n)
				e.noteConstraint(n.Value)
			}
		case *ast.Ellipsis:
			if n.Type != nil {
				e.noteConstraint(n.Type)
			}
		}
	})
}

func (e *evaluation) noteConstraint(n ast.Node) {
	if at := positionOf(n.Pos()); at != nil {
		e.constraints[*at] = true
	}
}

// prepareSchema records the shapes of a file of ours, and erases its positions so that every
// position CUE reports is the author's.
func (e *evaluation) prepareSchema(file *ast.File) {
	for _, decl := range file.Decls {
		field, ok := decl.(*ast.Field)
		if !ok {
			continue
		}
		name, _, _ := ast.LabelName(field.Label)
		if name[0] != '#' {
			continue
		}
		e.Shapes[file.PackageName()+"."+name] = shapeOf(field.Value, file.PackageName())
		if body, ok := field.Value.(*ast.StructLit); ok && e.Unchecked {
			body.Elts = constantsOf(body)
		} else if ok {
			body.Elts = slices.DeleteFunc(body.Elts, e.isUnread)
		}
	}
	if e.Unchecked {
		file.Decls = slices.DeleteFunc(file.Decls, func(decl ast.Decl) bool {
			_, nowUnused := decl.(*ast.ImportDecl)
			return nowUnused
		})
	}
	ast.Walk(file, nil, func(n ast.Node) { ast.SetPos(n, token.NoPos) })
}

// isUnread tells whether a declaration derives a value that nobody needs.
func (e *evaluation) isUnread(decl ast.Decl) bool {
	field, ok := decl.(*ast.Field)
	if !ok || field.Constraint != token.ILLEGAL {
		return false
	}
	name, _, _ := ast.LabelName(field.Label)
	return slices.Contains(e.Unread, name)
}

func constantsOf(body *ast.StructLit) (constants []ast.Decl) {
	for _, decl := range body.Elts {
		if field, ok := decl.(*ast.Field); ok && field.Constraint == token.ILLEGAL {
			if _, literal := field.Value.(*ast.BasicLit); literal {
				constants = append(constants, field)
			}
		}
	}
	return constants
}
