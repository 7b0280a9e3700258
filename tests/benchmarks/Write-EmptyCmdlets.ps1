# Compiles the ceilings of the benchmarks: cmdlets with the parameters of ours that do nothing, and one that only emits arrays.
param([string] $Path)
$ErrorActionPreference = 'Stop'
$module = Import-Module "$PSScriptRoot/../../LpcUsb.psd1" -PassThru
if ((Test-Path $Path) -and (Get-Item $Path).LastWriteTime -gt (Get-Item $module.Path).LastWriteTime) { return }

$twins = foreach ($verb in 'Invoke', 'Write', 'Read') {
    $command = Get-Command "$verb-LpcPipe"
    $defaultSet = $command.DefaultParameterSet ?? 'Only'
    "[Cmdlet(`"$verb`", `"EmptyPipe`", SupportsShouldProcess = true, DefaultParameterSetName = `"$defaultSet`")]"
    "public class ${verb}Empty : PSCmdlet {"
    foreach ($parameter in $command.Parameters.Values | Where-Object { $command.ImplementingType.GetProperty($_.Name) }) {
        foreach ($set in $parameter.ParameterSets.GetEnumerator()) {
            '[Parameter(ParameterSetName = "{0}", Position = {1}, Mandatory = {2}, ValueFromPipeline = {3})]' -f
                $set.Key, $set.Value.Position, "$($set.Value.IsMandatory)".ToLower(), "$($set.Value.ValueFromPipeline)".ToLower()
        }
        $plain = [Nullable]::GetUnderlyingType($parameter.ParameterType)
        "public $($plain ? "$($plain.FullName)?" : $parameter.ParameterType.FullName) $($parameter.Name) { get; set; }"
    }
    'protected override void ProcessRecord() { } }'
}
Remove-Item $Path -ErrorAction Ignore
Add-Type -OutputAssembly $Path @"
using System.Management.Automation;
$($twins -join "`n")
[Cmdlet("Get", "Nothing")]
public class GetNothing : Cmdlet {
    [Parameter] public int Count { get; set; }
    protected override void ProcessRecord() { for (var i = 0; i < Count; i++) WriteObject(new byte[64]); }
}
"@
