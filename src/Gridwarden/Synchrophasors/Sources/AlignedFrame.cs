using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>A stream has sent a configuration other than the one that it had.</summary>
internal sealed record ConfigurationChange(ImmutableArray<int> Pmus, string Description)
{
    /// <summary>The new one, in which the PMUs' IDCODEs stand.</summary>
    public StreamConfiguration? Stream { get; init; }
}

/// <summary>A data frame on its way from a source, with the change of configuration that came before it.</summary>
internal sealed record Arrival(DataFrame Frame, SourceHealth Source, ConfigurationChange? Change = null)
{
    /// <summary>Whether it came before the time of its stamp, by this machine's clock.</summary>
    public bool IsFromTheFuture { get; init; }
}

/// <summary>One instant of all the streams that reported it in time.</summary>
internal sealed record AlignedFrame(DateTimeOffset Time, ImmutableArray<DataFrame> Parts)
{
    public ImmutableArray<ConfigurationChange> Changes { get; init; } = [];
}
