using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Access;

/// <summary>A detector or a fleet that someone has supplied.</summary>
public interface IProposal
{
    string SuppliedBy { get; }

    ImmutableArray<Remark> Remarks { get; }
}

/// <summary>What an operator may do about a proposal, besides rejecting it.</summary>
public enum Authority
{
    Confirm,

    /// <summary>It is their own.</summary>
    None,

    /// <summary>Nobody answers for it: it came from a file at a start, or from a token that has been revoked.</summary>
    Sponsor,
}

/// <summary>The rule, where the settings ask for it, that one person proposes and another confirms.</summary>
internal sealed class SecondPerson(Store store, SiteSettings settings, TimeProvider clock)
{
    private const string Sponsored = "sponsored";

    public Authority AuthorityOf(IProposal proposal, string actor)
    {
        if (!settings.RequireSecondPerson)
        {
            return Authority.Confirm;
        }

        if (!ProposersOf(proposal).Any(Answers))
        {
            return Authority.Sponsor;
        }

        return ProposersOf(proposal).Any(proposer => People.MayBeTheSame(proposer, actor)) ? Authority.None : Authority.Confirm;
    }

    /// <exception cref="RefusalException">They may not confirm it.</exception>
    public void Require(IProposal proposal, string actor)
    {
        var cause = AuthorityOf(proposal, actor) switch
        {
            Authority.None => "this site requires a second person, so another operator must confirm what you have proposed.",
            Authority.Sponsor => "this site requires a second person, and nobody answers for this proposal. "
                + "One operator must sponsor it, and another confirm it.",
            _ => null,
        };
        if (cause is not null)
        {
            throw new RefusalException(StatusCodes.Status403Forbidden, cause);
        }
    }

    public Remark Sponsorship(string actor, string? note) => Remark.Of(clock.GetUtcNow(), actor, Sponsored, note, needsNote: true);

    /// <summary>An operator may answer for a proposal that nobody does. It is then theirs, and another must confirm it.</summary>
    /// <exception cref="RefusalException">Someone else answers for it.</exception>
    public bool NeedsSponsor(IProposal proposal, string actor) =>
        AuthorityOf(proposal, actor) switch
        {
            Authority.Sponsor => true,
            Authority.None => false,
            _ => throw RefusalException.Conflict("it needs no sponsor. You may confirm it."),
        };

    private static IEnumerable<string> ProposersOf(IProposal proposal) =>
        proposal.Remarks.Where(remark => remark.Action == Sponsored).Select(remark => remark.Actor).Prepend(proposal.SuppliedBy);

    /// <summary>Whoever has lost a token may be back with another, under a new name.</summary>
    private bool Answers(string proposer) => proposer != AuditLog.Itself && !store.Read(sql => sql.IsRevoked(proposer));
}
