package gpu

import (
	"fmt"
	"log/slog"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/vkrt/vkrt/vk/raw"
)

// messageSink logs one instance's validation messages and remembers the errors.
type messageSink struct {
	log *slog.Logger

	mu     sync.Mutex
	errors int
	first  string
}

// sinks maps the user data of a messenger, which is its sink's address, to the sink. Callbacks are never
// freed and a process has few of them, so one serves every instance.
var sinks sync.Map

var messageCallback = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(severity, kind uintptr, data *raw.DebugUtilsMessengerCallbackDataEXT, key uintptr) uintptr {
		if sink, ok := sinks.Load(key); ok {
			sink.(*messageSink).receive(raw.DebugUtilsMessageSeverityFlagsEXT(severity),
				raw.DebugUtilsMessageTypeFlagsEXT(kind), goString(data.PMessage))
		}
		return raw.False
	})
})

func (in *Instance) listen() error {
	sinks.Store(uintptr(unsafe.Pointer(in.messages)), in.messages)
	return Check("vkCreateDebugUtilsMessengerEXT", in.VK.CreateDebugUtilsMessengerEXT(in.Handle, &raw.DebugUtilsMessengerCreateInfoEXT{
		SType:           raw.StructureTypeDebugUtilsMessengerCreateInfoEXT,
		MessageSeverity: raw.DebugUtilsMessageSeverityWarningBitEXT | raw.DebugUtilsMessageSeverityErrorBitEXT,
		MessageType:     raw.DebugUtilsMessageTypeGeneralBitEXT | raw.DebugUtilsMessageTypeValidationBitEXT,
		PfnUserCallback: messageCallback(),
		PUserData:       unsafe.Pointer(in.messages), // only ever used as a key
	}, &in.messenger))
}

func (s *messageSink) unregister() { sinks.Delete(uintptr(unsafe.Pointer(s))) }

func (s *messageSink) receive(severity raw.DebugUtilsMessageSeverityFlagsEXT, kind raw.DebugUtilsMessageTypeFlagsEXT, text string) {
	switch {
	case kind&raw.DebugUtilsMessageTypeValidationBitEXT == 0:
		// The loader's remarks, such as on an installed driver that has no device here.
		s.log.Debug("Vulkan loader", "message", text)
	case severity&raw.DebugUtilsMessageSeverityErrorBitEXT == 0:
		s.log.Warn("Vulkan validation", "message", text)
	default:
		s.mu.Lock()
		s.errors++
		if s.errors == 1 {
			s.first = text
		}
		s.mu.Unlock()
		s.log.Error("Vulkan validation", "message", text)
	}
}

func (s *messageSink) err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.errors == 0 {
		return nil
	}
	return fmt.Errorf("%w (%d in all): %s", ErrValidation, s.errors, s.first)
}

// goString copies a C string. It is sound because it reads no further than the terminating NUL.
func goString(text *byte) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}
