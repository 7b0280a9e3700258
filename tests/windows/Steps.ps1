# A process loads libusb once, and starting one is slow under Wine. So one process runs all the steps of a Describe block, each as
# `Step NAME { ... }`. The result has each step's Output by name: its lines, or the error that ended it. With a stub, it also has Calls.
function Invoke-Step([string] $Steps, [hashtable] $Environment = @{}) {
    $prelude = {
        $PSDefaultParameterValues = @{ '*-LpcPipe:TimeoutMilliseconds' = 60000; 'Wait-LpcUrb:TimeoutMilliseconds' = 60000 }
        $results = @{}
        function Step([string] $Name, [scriptblock] $Script) {
            if ($env:STUB_LOG) { [IO.File]::WriteAllText($env:STUB_LOG, '') }
            $output = try { & $Script } catch { "$($_.FullyQualifiedErrorId): $_" }
            $results[$Name] = @{ Output = @($output | ForEach-Object { "$_" }) }
            if ($env:STUB_LOG) { $results[$Name].Calls = [IO.File]::ReadAllLines($env:STUB_LOG) }
        }
    }
    $file = Join-Path $TestDrive steps.ps1
    Set-Content $file $prelude, $Steps, '$results | ConvertTo-Json -Depth 4 -Compress'
    -join (Invoke-InNewProcess ". '$file'" $Environment) | ConvertFrom-Json
}
