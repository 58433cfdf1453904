using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Service.Access;
using Gridwarden.Views;

namespace Gridwarden.Cli.Commands;

internal sealed class TokenCommand : Command
{
    public TokenCommand()
        : base("token", "Create, list and revoke the service's tokens.")
    {
        Add(new CreateCommand());
        Add(new ListCommand());
        Add(new RevokeCommand());
        Add(new SignOutCommand());
    }

    private static Argument<string> Holder() => new("NAME") { Description = "Whose token it is. The audit log shows this name." };

    private sealed class CreateCommand : JobCommand
    {
        private readonly Argument<string> holder = Holder();
        private readonly Option<Role> role = Flags.Choice(
            "--role",
            "What it allows.",
            ("viewer", Role.Viewer),
            ("feed", Role.Feed),
            ("operator", Role.Operator)
        );
        private readonly SiteFlags site = new();

        public CreateCommand()
            : base("create", "Make a token, and show it this once.", "token create night-desk --role operator") =>
            Takes(holder, role, site.Settings);

        protected override CommandResult Execute(Invocation run)
        {
            var (name, allows) = (run.Require(holder), run.Get(role));
            var token = site.Change(run, sql => sql.CreateToken(name, allows, SiteFlags.Actor, DateTimeOffset.UtcNow), mayCreate: true);
            run.Terminal.Remark($"This is the {allows.Word()} token {name}. It cannot be shown again.");
            return new(
                () =>
                    new
                    {
                        Name = name,
                        Role = allows,
                        Token = token,
                    },
                terminal => terminal.Line(token)
            );
        }
    }

    private sealed class ListCommand : JobCommand
    {
        private readonly SiteFlags site = new();

        public ListCommand()
            : base("list", "List the tokens' names and roles.", "token list") => Takes(site.Settings);

        protected override CommandResult Execute(Invocation run)
        {
            var (holders, people) = site.Inspect(run, sql => (sql.TokenHolders(), sql.Enrolled()));
            var answer = $"{Words.Count(holders.Count(holder => holder.Revoked is null), "token")} in force.";
            TextTable[] tables =
            [
                new("Tokens", ["Name", "Role", "Created", "Revoked"], holders.Select(Row)),
                new(
                    "People who have signed in through a provider",
                    ["Name", "Provider", "Its id for them", "First came"],
                    people.Select(Row)
                ),
            ];
            return new(() => new { Tokens = holders, People = people }, terminal => terminal.Print([answer], tables));
        }

        private static string[] Row(TokenHolder holder) =>
            [holder.Name, holder.Role.Word(), $"{holder.Created:yyyy-MM-dd}", $"{holder.Revoked:yyyy-MM-dd}"];

        private static string[] Row(Person person) => [person.Name, person.Issuer, person.Subject, $"{person.Created:yyyy-MM-dd}"];
    }

    private sealed class RevokeCommand : JobCommand
    {
        private readonly Argument<string> holder = Holder();
        private readonly SiteFlags site = new();

        public RevokeCommand()
            : base("revoke", "End a token and its sessions, at once.", "token revoke night-desk") => Takes(holder, site.Settings);

        protected override CommandResult Execute(Invocation run)
        {
            var revoked = site.Change(run, sql => sql.RevokeToken(run.Require(holder), SiteFlags.Actor, DateTimeOffset.UtcNow));
            return new(() => revoked, terminal => terminal.Line($"Revoked the token {revoked.Name}."));
        }
    }

    private sealed class SignOutCommand : JobCommand
    {
        private readonly Argument<string> holder = new("NAME") { Description = "A token or a person, as 'token list' shows them." };
        private readonly SiteFlags site = new();

        public SignOutCommand()
            : base("sign-out", "End the console sessions of a token or a person, at once.", "token sign-out night-desk") =>
            Takes(holder, site.Settings);

        protected override CommandResult Execute(Invocation run)
        {
            var ended = site.Change(run, sql => Sessions.EndAll(sql, run.Require(holder), SiteFlags.Actor, DateTimeOffset.UtcNow));
            return new(() => new { Ended = ended }, terminal => terminal.Line($"Ended {Words.Count(ended, "session")}."));
        }
    }
}
