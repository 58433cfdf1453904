using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace Gridwarden.Views;

/// <summary>Turns components into text. Razor escapes every value, so users' names stay text.</summary>
public static class Html
{
    private static readonly string[] Scripts = ["elements.js", "table.js", "map-model.js", "map-picture.js", "map.js"];

    /// <summary>The look of every page and picture.</summary>
    public static string StyleSheet { get; } = Resource("views.css");

    /// <summary>What makes tables and maps answer the reader. It must run once the page has been parsed.</summary>
    public static string Script { get; } = $"(() => {{\n\"use strict\";\n{string.Join('\n', Scripts.Select(Resource))}}})();\n";

    /// <summary>What a content security policy knows the script by, when it stands in the page.</summary>
    public static string ScriptHash { get; } = $"sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Script)))}";

    public static void Write<TComponent>(TextWriter writer, Dictionary<string, object?> parameters)
        where TComponent : IComponent
    {
        using var services = new ServiceCollection().BuildServiceProvider();
        using var renderer = new HtmlRenderer(services, NullLoggerFactory.Instance);
        renderer
            .Dispatcher.InvokeAsync(async () =>
                (await renderer.RenderComponentAsync<TComponent>(ParameterView.FromDictionary(parameters))).WriteHtmlTo(writer)
            )
            .GetAwaiter()
            .GetResult();
    }

    /// <summary>A browser hashes a script with its line ends as \n, whatever the file had.</summary>
    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
