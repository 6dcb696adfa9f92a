// probe.Record.
layout(shaderRecordEXT, std430) buffer Record {
    uint tag;
    uint ignore;
} record;
