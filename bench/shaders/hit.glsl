// What a ray found. It matches Hit in peers/peer.h and in the Go driver.
struct Hit {
    float t; // negative for a miss, and 0 for a blocked shadow ray
    float u, v;
    uint primitive, instance;
};
