#include <cstdlib>

class Client {
    struct { char *token; } creds;

public:
    Client();
    ~Client();
};

Client::Client() { creds.token = static_cast<char *>(std::malloc(8)); }
Client::~Client() {}
