// What the fixtures use of the libraries that do not come with the runtime.
using System.IO;
using System.Threading.Tasks;

namespace Microsoft.AspNetCore.Http {
    public abstract class HttpRequest {
        public abstract Stream Body { get; }
        public abstract string QueryString { get; }
    }
    public abstract class HttpResponse {}
    public static class HttpResponseWritingExtensions {
        public static Task WriteAsync(this HttpResponse response, string text) => null;
    }
}

namespace Microsoft.AspNetCore.Html {
    public class HtmlString {
        public HtmlString(string text) {}
    }
}

namespace System.DirectoryServices {
    public class DirectoryEntry {}
    public class DirectorySearcher {
        public DirectorySearcher(string filter) {}
        public DirectorySearcher(DirectoryEntry root, string filter) {}
        public string Filter { get; set; }
    }
}
