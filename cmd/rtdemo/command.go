package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/vkrt/vkrt/imagetest"
)

// command is a struct of flags and arguments in kong's tags. An error from its Validate method, if it has
// one, is wrong usage.
type command interface {
	Run(ctx context.Context, out *streams) error
}

type registration struct {
	help string
	make func() command
}

var commands = map[string]registration{}

// register adds a command. Each command's file calls it from init.
func register[C any, P interface {
	*C
	command
}](name, help string) {
	commands[name] = registration{help, func() command { return P(new(C)) }}
}

// globalFlags are the flags of the program as a whole.
type globalFlags struct {
	Version kong.VersionFlag `help:"Print the version."`
}

// parse returns the command that args select, and the words that invoke it. There is none after an error,
// nor after --help or --version, which it answers itself.
func parse(args []string, out *streams) (cmd command, invocation string, err error) {
	answered := false
	options := []kong.Option{
		kong.Name("rtdemo"),
		kong.Description("Vulkan ray tracing from the command line. With no command, it runs view."),
		kong.Vars{"version": version(), "threshold": fmt.Sprint(imagetest.DefaultThreshold)},
		kong.Writers(out.stdout, out.stderr),
		kong.Exit(func(int) { answered = true }),
		kong.WithHyphenPrefixedParameters(true), // as in --eye -1,2,3
		kong.KindMapper(reflect.String, kong.MapperFunc(keepBytes)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 120}),
	}
	made := map[string]command{}
	for _, name := range slices.Sorted(maps.Keys(commands)) {
		made[name] = commands[name].make()
		options = append(options, kong.DynamicCommand(name, commands[name].help, "", made[name]))
	}
	parser, err := kong.New(&globalFlags{}, options...)
	if err != nil {
		return nil, "", err
	}
	parsed, err := parser.Parse(args)
	if mistake, ok := errors.AsType[*kong.ParseError](err); ok {
		parsed = mistake.Context
	}
	invocation = "rtdemo"
	if parsed != nil && parsed.Selected() != nil {
		invocation += " " + parsed.Selected().Name
	}
	switch {
	case answered || out.stdout.failure != nil:
		return nil, invocation, nil //nolint:nilerr // After --help or --version, a missing argument is no error.
	case err != nil:
		return nil, invocation, usageError{err}
	}
	return made[parsed.Selected().Name], invocation, nil
}

// keepBytes stands in for kong's decoding of strings, which spoils a file name that is not UTF-8.
func keepBytes(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("string")
	if err == nil {
		target.SetString(token.String())
	}
	return err
}
