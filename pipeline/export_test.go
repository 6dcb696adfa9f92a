package pipeline

import "github.com/vkrt/vkrt/internal/device/gpu"

// DeviceCopy returns the memory of a table that has been launched with.
func DeviceCopy(t *Table) gpu.Span { return t.mirror.span }
