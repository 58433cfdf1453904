namespace Gridwarden.Service.Incidents;

/// <summary>Another response, as an operator builds it up. It is all in the page's address, so trying one changes nothing.</summary>
/// <param name="Extra">The point of the trade-off to start from, by the most PMUs that go as a precaution. Null for the response.</param>
/// <param name="Keep">PMUs that stay, though they go at that start.</param>
/// <param name="Drop">PMUs that go too. One that is in both lists is as at the start.</param>
public sealed record ResponseDraft(int? Extra, IReadOnlyList<string> Keep, IReadOnlyList<string> Drop)
{
    public static ResponseDraft None { get; } = new(null, [], []);

    public bool IsEmpty => Extra is null && Keep.Count + Drop.Count == 0;

    public IEnumerable<(string Name, string Value)> Fields =>
        [
            .. Extra is null ? [] : new[] { ("extra", Invariant($"{Extra}")) },
            .. Keep.Select(id => ("keep", id)),
            .. Drop.Select(id => ("drop", id)),
        ];

    public string AddressFor(long incident) =>
        Invariant($"/incidents/{incident}")
        + QueryString.Create(Fields.Select(pair => KeyValuePair.Create(pair.Name, (string?)pair.Value)));

    public ResponseDraft Keeping(string pmu) => this with { Keep = [.. Keep, pmu] };

    public ResponseDraft Dropping(string pmu) => this with { Drop = [.. Drop, pmu] };

    internal IEnumerable<string> ApplyTo(IEnumerable<string> start) => start.Except(Keep.Except(Drop)).Union(Drop.Except(Keep));
}

/// <summary>What a draft would leave.</summary>
/// <param name="Draft">The same draft, with only what makes a difference.</param>
/// <param name="Response">It, weighed.</param>
/// <param name="Problems">What was asked and could not be done, in sentences.</param>
public sealed record Preview(ResponseDraft Draft, Recommendation Response, IReadOnlyList<string> Problems);
