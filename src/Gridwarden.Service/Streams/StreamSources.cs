using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>The sources of phasors that the settings name.</summary>
internal static partial class StreamSources
{
    [GeneratedRegex("(?<=[?&]config=)[^&]*")]
    private static partial Regex ConfigurationFile { get; }

    /// <summary>Nothing is connected until it is read, which can be done once.</summary>
    /// <exception cref="InputException">An address is malformed.</exception>
    public static PhasorFeed NewFeed(SiteSettings settings)
    {
        string Resolved(Match path) => Uri.EscapeDataString(settings.Resolve(Uri.UnescapeDataString(path.Value)));
        var sources = settings.Streams!.Sources.Select(source => ConfigurationFile.Replace(source, Resolved));
        return PhasorFeed.Live(sources, TimeSpan.FromSeconds(settings.Streams.WaitSeconds));
    }
}
