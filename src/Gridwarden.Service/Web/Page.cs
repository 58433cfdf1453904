using Gridwarden.Service.Access;
using Gridwarden.Service.Status;
using Gridwarden.Views;
using Microsoft.AspNetCore.Components;

namespace Gridwarden.Service.Web;

/// <summary>Who is looking, and at what. Until they have signed in, they are told nothing of the site.</summary>
public sealed record Visit(string Path, TokenHolder? Holder, string FormSecret, Situation? Site)
{
    public bool IsOperator => Holder?.Role == Role.Operator;
}

/// <summary>Why a request failed and, if it was a form, the page that the form is on and the note that it had.</summary>
public sealed record ProblemModel(string Cause, string? FormPage, string? Note);

public abstract class Page<TModel> : ComponentBase
{
    [Parameter]
    public required Visit Visit { get; set; }

    [Parameter]
    public required TModel Model { get; set; }
}

internal static class Show
{
    public static IResult Page<TPage, TModel>(HttpContext http, TModel model, int status = StatusCodes.Status200OK)
        where TPage : Page<TModel>
    {
        // A page that explains a failure must not depend on the store, which may be what failed.
        var holder = http.Features.Get<TokenHolder>();
        var site =
            holder is not null && status == StatusCodes.Status200OK ? http.RequestServices.GetRequiredService<Overview>().Now() : null;
        var visit = new Visit(http.Request.Path, holder, http.Features.Get<Session>()?.FormSecret ?? "", site);
        using var text = new StringWriter();
        Html.Write<TPage>(text, new() { [nameof(Page<>.Visit)] = visit, [nameof(Page<>.Model)] = model });
        return Results.Text(text.ToString(), "text/html; charset=utf-8", statusCode: status);
    }

    public static IResult Redirect(string path) => Results.LocalRedirect(path);
}
