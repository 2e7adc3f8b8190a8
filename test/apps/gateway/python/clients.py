"""Calls gateways with one client, as its quick-start does, and prints what came of each call as JSON.

Usage: clients.py CLIENT MODEL URL...
"""

import asyncio
import json
import os
import sys
from itertools import islice

from pydantic import BaseModel

PROMPT = "Is it raining?"
MESSAGES = [{"role": "user", "content": PROMPT}]


class City(BaseModel):
    city: str


def weather(city: str) -> str:
    """Tells the weather in a city."""
    return "rain"


def openai_responses(model):
    from openai import OpenAI

    responses = OpenAI().responses
    yield responses.create(model=model, input=PROMPT).output_text
    with responses.stream(model=model, input=PROMPT) as stream:
        yield "".join(event.delta for event in stream if event.type == "response.output_text.delta")
    tools = [{"type": "function", "name": "weather", "parameters": City.model_json_schema()}]
    output = responses.create(model=model, input=MESSAGES, tools=tools).output
    result = {"type": "function_call_output", "call_id": output[-1].call_id, "output": "rain"}
    yield responses.create(model=model, input=[*MESSAGES, *output, result], tools=tools).output_text
    yield responses.parse(model=model, input=PROMPT, text_format=City).output_parsed


def openai_chat(model):
    from openai import OpenAI, pydantic_function_tool

    completions = OpenAI().chat.completions
    yield completions.create(model=model, messages=MESSAGES).choices[0].message.content
    chunks = completions.create(model=model, messages=MESSAGES, stream=True)
    yield "".join(chunk.choices[0].delta.content or "" for chunk in chunks)
    tools = [pydantic_function_tool(City, name="weather")]
    message = completions.create(model=model, messages=MESSAGES, tools=tools).choices[0].message
    result = {"role": "tool", "tool_call_id": message.tool_calls[0].id, "content": "rain"}
    yield completions.create(model=model, messages=[*MESSAGES, message, result], tools=tools).choices[0].message.content
    yield completions.parse(model=model, messages=MESSAGES, response_format=City).choices[0].message.parsed


def anthropic(model):
    from anthropic import Anthropic, beta_tool

    client = Anthropic()
    ask = {"model": model, "max_tokens": 1024, "messages": MESSAGES}
    yield client.messages.create(**ask).content[0].text
    with client.messages.stream(**ask) as stream:
        yield "".join(stream.text_stream)
    yield client.beta.messages.tool_runner(**ask, tools=[beta_tool(weather)]).until_done().content[0].text
    yield client.messages.parse(**ask, output_format=City).parsed_output


def openai_agents(model):
    from agents import Agent, Runner, function_tool, set_default_openai_client
    from openai import AsyncOpenAI

    # The library would keep the first gateway's client.
    set_default_openai_client(AsyncOpenAI(), use_for_tracing=False)

    async def streamed():
        result = Runner.run_streamed(Agent(name="Assistant", model=model, tools=[function_tool(weather)]), PROMPT)
        async for _ in result.stream_events():
            pass
        return result.final_output

    run = asyncio.new_event_loop().run_until_complete

    def answer(**options):
        return run(Runner.run(Agent(name="Assistant", instructions="Be brief.", model=model, **options), PROMPT))

    yield answer().final_output
    yield run(streamed())
    yield answer(tools=[function_tool(weather)]).final_output
    yield answer(output_type=City).final_output


def pydantic_ai(model, provider="openai"):
    from pydantic_ai import Agent

    name = f"{provider}:{model}"
    yield Agent(name).run_sync(PROMPT).output
    yield "".join(Agent(name).run_stream_sync(PROMPT).stream_text(delta=True))
    yield Agent(name, tools=[weather]).run_sync(PROMPT).output
    yield Agent(name, output_type=City).run_sync(PROMPT).output


def pydantic_ai_anthropic(model):
    return pydantic_ai(model, "anthropic")


def boto3(model):
    from boto3 import client

    bedrock = client("bedrock-runtime")
    messages = [{"role": "user", "content": [{"text": PROMPT}]}]

    def answer(**request):
        return bedrock.converse(**{"modelId": model, "messages": messages, **request})["output"]["message"]

    yield answer()["content"][0]["text"]
    events = bedrock.converse_stream(modelId=model, messages=messages)["stream"]
    yield "".join(event["contentBlockDelta"]["delta"]["text"] for event in events if "contentBlockDelta" in event)
    tools = {"tools": [{"toolSpec": {"name": "weather", "inputSchema": {"json": City.model_json_schema()}}}]}
    first = answer(toolConfig=tools)
    result = {"toolUseId": first["content"][-1]["toolUse"]["toolUseId"], "content": [{"text": "rain"}]}
    history = [*messages, first, {"role": "user", "content": [{"toolResult": result}]}]
    yield answer(toolConfig=tools, messages=history)["content"][0]["text"]
    structure = {"jsonSchema": {"name": "City", "schema": json.dumps(City.model_json_schema())}}
    yield json.loads(answer(outputConfig={"textFormat": {"type": "json_schema", "structure": structure}})["content"][0]["text"])


def boto3_calls(model):
    """Without the structured one."""
    return islice(boto3(model), 3)


def langchain(model, **options):
    from langchain_openai import ChatOpenAI

    return calls_of_langchain(ChatOpenAI(model=model, **options))


def langchain_aws(model):
    from langchain_aws import ChatBedrockConverse

    return calls_of_langchain(ChatBedrockConverse(model=model))


def langchain_azure(model):
    from langchain_openai import AzureChatOpenAI

    return calls_of_langchain(AzureChatOpenAI(azure_deployment=model, api_version="2024-10-21"))


def calls_of_langchain(chat):
    from langchain_core.tools import tool

    yield chat.invoke(PROMPT).text
    chunks = list(chat.stream(PROMPT))
    assert any(chunk.usage_metadata for chunk in chunks), "The stream had no usage."
    yield "".join(chunk.text for chunk in chunks)
    bound = chat.bind_tools([weather])
    first = bound.invoke(MESSAGES)
    yield bound.invoke([*MESSAGES, first, tool(weather).invoke(first.tool_calls[0])]).text
    yield chat.with_structured_output(City).invoke(PROMPT)


def langchain_reasoning(model):
    return langchain(model, reasoning={"effort": "low", "summary": "auto"})


def llama_index(model):
    from llama_index.core.agent.workflow import FunctionAgent
    from llama_index.llms.openai import OpenAI

    async def agent():
        return str(await FunctionAgent(tools=[weather], llm=llm).run(PROMPT))

    llm = OpenAI(model=model)
    yield llm.complete(PROMPT).text
    yield "".join(part.delta for part in llm.stream_complete(PROMPT))
    yield asyncio.run(agent())
    yield llm.as_structured_llm(City).complete(PROMPT).raw


def calls_to(url, client, model):
    os.environ.update(ANTHROPIC_BASE_URL=url, AWS_ENDPOINT_URL=url)
    if client.endswith("azure"):
        os.environ.update(AZURE_OPENAI_ENDPOINT=url)
    else:
        os.environ.update(OPENAI_BASE_URL=f"{url}/v1", OPENAI_API_BASE=f"{url}/v1")
    return list(globals()[client](model))


if __name__ == "__main__":
    client, model, *urls = sys.argv[1:]
    print(json.dumps([calls_to(url, client, model) for url in urls], default=BaseModel.model_dump))
