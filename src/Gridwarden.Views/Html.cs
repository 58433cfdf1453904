using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace Gridwarden.Views;

/// <summary>Turns components into text. Razor escapes every value, so users' names stay text.</summary>
public static class Html
{
    /// <summary>The look of every page and picture.</summary>
    public static string StyleSheet
    {
        get
        {
            using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream("views.css")!);
            return reader.ReadToEnd();
        }
    }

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
}
