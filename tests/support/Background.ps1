# Runs a script in another runspace for the length of the body, which sees its output so far as $seen, and the runspace as $shell.
function Use-Background([scriptblock] $Script, [scriptblock] $Body, $Argument) {
    $shell = [powershell]::Create()

    # PowerShell's own collection would block whoever enumerates it before the script ends.
    $seen = [Collections.ArrayList]::Synchronized([Collections.ArrayList]::new())
    $start = 'param($Path, $Seen, $Code, $Argument) Import-Module $Path; & ([scriptblock]::Create($Code)) $Argument | ' +
        'ForEach-Object { $null = $Seen.Add($_) }'
    $null = $shell.AddScript($start).AddParameters(@($ModulePath, $seen, "$Script", $Argument)).BeginInvoke()
    try { & $Body }
    finally { $shell.Stop(); $shell.Dispose() }
}
