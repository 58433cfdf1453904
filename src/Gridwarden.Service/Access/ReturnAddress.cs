using System.Text.RegularExpressions;

namespace Gridwarden.Service.Access;

/// <summary>The page that a browser goes back to after signing in or a refusal. It is always one of the console's own.</summary>
internal static partial class ReturnAddress
{
    public const string Field = "next";
    private const string Status = "/";

    /// <summary>A browser takes "//host" and "/\host" for another site, and a header holds only printable ASCII.</summary>
    [GeneratedRegex(@"^/(?![/\\]|sign-)[!-~]{0,4000}\z")]
    private static partial Regex OwnPage { get; }

    public static string Checked(string? address) => address is not null && OwnPage.IsMatch(address) ? address : Status;

    /// <summary>The page that a request asks for or, of a form, the page that it is on.</summary>
    public static string Of(HttpRequest request) =>
        Checked(
            HttpMethods.IsGet(request.Method) ? $"{request.Path}{request.QueryString}"
            : Uri.TryCreate(request.Headers.Referer, UriKind.Absolute, out var page) ? page.PathAndQuery
            : null
        );

    /// <summary>A link to a step of signing in, which leads on to some page.</summary>
    public static string Via(string step, string page) => page == Status ? step : $"{step}?{Field}={Uri.EscapeDataString(page)}";
}
