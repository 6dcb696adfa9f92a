// Package project has only tests: of the rules that hold across the repository, and of the manual.
package project
