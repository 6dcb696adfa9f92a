package gpu

import (
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"unsafe"

	"github.com/vkrt/vkrt/vk/raw"
)

const (
	validationLayer  = "VK_LAYER_KHRONOS_validation"
	debugUtils       = "VK_EXT_debug_utils"
	listPortable     = "VK_KHR_portability_enumeration"
	validationExtras = "VK_EXT_validation_features"
)

var (
	vulkan12 = raw.APIVersion(1, 2, 0)
	vulkan13 = raw.APIVersion(1, 3, 0)
)

// Instance is a Vulkan instance with its commands.
type Instance struct {
	Handle raw.Instance
	VK     *raw.InstanceCommands

	version uint32
	// layerVersion is the version of the validation layer, or zero if it is off.
	layerVersion uint32
	canName      bool
	messenger    raw.DebugUtilsMessengerEXT
	messages     *messageSink
}

func loadLoader() (*raw.Loader, error) {
	loader, err := raw.Load()
	if err != nil {
		return nil, fmt.Errorf("%w: %w; %s", ErrNoDevice, err, driverRemedy())
	}
	return loader, nil
}

func newInstance(config Config) (*Instance, error) {
	loader, err := loadLoader()
	if err != nil {
		return nil, err
	}
	instance := &Instance{messages: &messageSink{log: config.logger()}}
	if err := Check("vkEnumerateInstanceVersion", loader.EnumerateInstanceVersion(&instance.version)); err != nil {
		return nil, err
	}
	if instance.version < vulkan12 {
		return nil, fmt.Errorf("%w: the Vulkan loader is older than 1.2; %s", ErrNoDevice, driverRemedy())
	}
	instance.version = min(instance.version, vulkan13)

	info := raw.InstanceCreateInfo{
		SType: raw.StructureTypeInstanceCreateInfo,
		PApplicationInfo: &raw.ApplicationInfo{
			SType: raw.StructureTypeApplicationInfo, PEngineName: raw.CString("vkrt"), ApiVersion: instance.version,
		},
	}
	extensions, err := instanceExtensions(loader, config.InstanceExtensions)
	if err != nil {
		return nil, err
	}
	if slices.Contains(extensions, listPortable) {
		info.Flags = raw.InstanceCreateEnumeratePortabilityBitKHR
	}
	if config.Validate || environmentValidates() {
		if instance.layerVersion, err = validationLayerVersion(loader); err != nil {
			return nil, err
		}
	}
	if config.Validate {
		if instance.layerVersion == 0 {
			return nil, fmt.Errorf("%w: validation needs the layer %s; install vulkan-validationlayers or the Vulkan SDK",
				ErrUnsupported, validationLayer)
		}
		addValidation(&info)
		extensions = append(extensions, debugUtils, validationExtras)
	}
	instance.canName = slices.Contains(extensions, debugUtils)
	info.EnabledExtensionCount, info.PpEnabledExtensionNames = cStrings(extensions)

	result := loader.CreateInstance(&info, &instance.Handle)
	if result == raw.ErrorIncompatibleDriver {
		return nil, fmt.Errorf("%w: the loader found no Vulkan driver (%w); %s", ErrNoDevice, result, driverRemedy())
	}
	if err := Check("vkCreateInstance", result); err != nil {
		return nil, err
	}
	instance.VK = loader.Instance(instance.Handle)
	if config.Validate {
		if err := instance.listen(); err != nil {
			instance.destroy()
			return nil, err
		}
	}
	return instance, nil
}

// instanceExtensions returns the required extensions and the useful ones that the loader has.
func instanceExtensions(loader *raw.Loader, required []string) ([]string, error) {
	listed, err := Enumerate("vkEnumerateInstanceExtensionProperties", func(n *uint32, p *raw.ExtensionProperties) raw.Result {
		return loader.EnumerateInstanceExtensionProperties(nil, n, p)
	})
	if err != nil {
		return nil, err
	}
	var enabled []string
	for i := range listed {
		name := raw.GoString(listed[i].ExtensionName[:])
		if name == debugUtils || name == listPortable || slices.Contains(required, name) {
			enabled = append(enabled, name)
		}
	}
	for _, name := range required {
		if !slices.Contains(enabled, name) {
			return nil, fmt.Errorf("%w: no Vulkan driver has the instance extension %s; %s", ErrNoDevice, name, driverRemedy())
		}
	}
	return enabled, nil
}

// environmentValidates reports whether the environment tells the loader to add the validation layer.
func environmentValidates() bool {
	return strings.Contains(os.Getenv("VK_INSTANCE_LAYERS")+os.Getenv("VK_LOADER_LAYERS_ENABLE"), "validation")
}

// validationLayerVersion returns zero if the layer is not installed.
func validationLayerVersion(loader *raw.Loader) (uint32, error) {
	layers, err := Enumerate("vkEnumerateInstanceLayerProperties", loader.EnumerateInstanceLayerProperties)
	for i := range layers {
		if raw.GoString(layers[i].LayerName[:]) == validationLayer {
			return layers[i].SpecVersion, err
		}
	}
	return 0, err
}

func addValidation(info *raw.InstanceCreateInfo) {
	info.EnabledLayerCount, info.PpEnabledLayerNames = cStrings([]string{validationLayer})
	info.PNext = unsafe.Pointer(&raw.ValidationFeaturesEXT{
		SType:                         raw.StructureTypeValidationFeaturesEXT,
		EnabledValidationFeatureCount: 1,
		PEnabledValidationFeatures:    new(raw.ValidationFeatureEnableSynchronizationValidationEXT),
	})
}

func (in *Instance) destroy() {
	if in.messenger != 0 {
		in.VK.DestroyDebugUtilsMessengerEXT(in.Handle, in.messenger)
	}
	in.VK.DestroyInstance(in.Handle)
	in.messages.unregister()
}

// cStrings returns the distinct names as a C array.
func cStrings(names []string) (uint32, **byte) {
	var pointers []*byte
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		pointers = append(pointers, raw.CString(name))
	}
	return uint32(len(pointers)), unsafe.SliceData(pointers)
}

func (c Config) logger() *slog.Logger {
	if c.Logger == nil {
		return slog.Default()
	}
	return c.Logger
}
